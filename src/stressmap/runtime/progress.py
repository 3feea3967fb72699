"""Progress reports, and the bar that shows them on a terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Progress:
    """What a `progress` callable is given, on the thread that made the call.

    If the callable returns `False`, the solver stops and the best layout so far is returned.

    Attributes
    ----------
    stage : str
        What is running, such as "distances", "scoring" or the name of a method.
    fraction : float
        The estimated share of the whole job that is done. It rises from 0 to 1.

    See Also
    --------
    stressmap.layout : Takes the callable as `progress`.

    Examples
    --------
    >>> import stressmap as sm
    >>> square = sm.Problem.from_edges([(0, 1), (1, 2), (2, 3), (3, 0)])
    >>> reports = []
    >>> result = sm.layout(square, method="sgd", progress=reports.append)
    >>> "sgd" in {report.stage for report in reports}
    True
    >>> reports[-1].fraction
    1.0

    Stop half way:

    >>> early = sm.layout(square, progress=lambda progress: progress.fraction < 0.5)
    >>> early.coords.shape
    (4, 2)
    """

    stage: str
    fraction: float


Callback: TypeAlias = Callable[[Progress], object]


@contextmanager
def progress_bar(*, delay_seconds: float = 0.5) -> Iterator[Callback]:
    """A callback that draws a bar on standard error once the work has lasted a while."""
    started = time.monotonic()
    bar: Any = None

    def show(progress: Progress) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() - started < delay_seconds:
                return
            import rich.console
            import rich.progress

            console = rich.console.Console(stderr=True)
            bar = rich.progress.Progress(console=console, transient=True, redirect_stdout=False)
            bar.add_task(progress.stage, total=1.0)
            bar.start()
        bar.update(bar.task_ids[0], description=f"{progress.stage:9}", completed=progress.fraction)

    try:
        yield show
    finally:
        if bar is not None:
            bar.stop()
