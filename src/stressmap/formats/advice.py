"""Refusals that name flags, and trying those flags before the user is told of them."""

import shlex
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import InputError, Note

# Each flag that a refusal could name is tried by reading the file again, up to this many bytes.
LARGEST_TRIED = 2**22

Choice = dict[str, Any]
"""Keywords of `read`."""


def as_flags(choice: Choice) -> str:
    """As they are typed in a shell."""
    words = []
    for name, value in choice.items():
        words.append(f"--{'no-' if value is False else ''}{name.replace('_', '-')}")
        if not isinstance(value, bool):
            words.append(shlex.quote(value))
    return " ".join(words)


class Advice:
    """A sentence that ends in flags, or in a choice between some."""

    def __init__(self, lead_in: str, *choices: Choice) -> None:
        self.lead_in = lead_in
        self.choices = choices

    def __str__(self) -> str:
        return f"{self.lead_in} {' or '.join(map(as_flags, self.choices))}"


AS_POINTS = Advice("If the rows are points, pass", {"kind": "points"})
AS_RECTANGLE = Advice("For distances from the rows to the columns, pass", {"kind": "rectangle"})


class Refusal(InputError):
    """Its text is the cause alone. Only a caller that takes the flags adds the advice."""

    def __init__(self, cause: str, advice: Sequence[Advice] = ()) -> None:
        super().__init__(cause)
        self.advice = advice

    @property
    def names_a_kind(self) -> bool:
        return any("kind" in choice for advice in self.advice for choice in advice.choices)


def with_advice(
    refusal: Refusal, read: Callable[[Choice], object], size: float, most_steps: int = 3
) -> str:
    """The message, with only the flags that lead to a reading.

    `read` adds flags to the user's, and reads `size` bytes.
    """
    if size > LARGEST_TRIED:
        return ". ".join(map(str, [refusal, *refusal.advice]))

    def works(choice: Choice, steps: int) -> bool:
        """By itself, or with the advice that the user would get next."""
        error = failure_of(read, choice)
        if not isinstance(error, Refusal) or steps == 1:
            return error is None
        further = (more for advice in error.advice for more in advice.choices)
        return any(works(choice | more, steps - 1) for more in further if _adds_to(choice, more))

    kept = [
        Advice(advice.lead_in, *choices)
        for advice in refusal.advice
        if (choices := [choice for choice in advice.choices if works(choice, most_steps)])
    ]
    if kept or not refusal.advice or "kind" not in refusal.advice[0].choices[0]:
        return ". ".join(map(str, [refusal, *kept]))
    # The file has a second fault, which the user must mend first.
    first = refusal.advice[0].choices[0]
    cause = str(failure_of(read, first)).split(". ")[0]  # without any advice in its text
    return f"{refusal}. Reading it as {first['kind']} fails too: {cause}"


def failure_of(read: Callable[[Choice], object], choice: Choice) -> InputError | None:
    try:
        with warnings.catch_warnings(action="ignore", category=Note):
            read(choice)
    except InputError as error:
        return error
    return None


def _adds_to(choice: Choice, more: Choice) -> bool:
    """Advice that takes an earlier flag back would lead in a circle. These two only grow."""
    return choice.keys() & more.keys() <= {"gaps", "skip"}
