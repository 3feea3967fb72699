"""The examples in the docs run and print what the docs show, and the links lead somewhere."""

import re

import pytest
from pages import PAGES, examples_of, run_page, shows


@pytest.mark.parametrize(
    "page", [page for page in PAGES if list(examples_of(page))], ids=lambda page: page.name
)
def test_examples_print_what_is_shown(page, tmp_path):
    for example, printed in run_page(page, tmp_path):
        if example.shown or not example.is_command:
            assert shows(example.shown, printed), f"{example.code}\nprints\n{printed}"


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("stress 0.25, 0.10 s", "stress  0.26, 3.00 s\n", True),
        ("stress 0.25", "stress 0.28", False),
        ("5 nodes", "6 nodes", False),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a\n...\nd", "a\nb", False),
        ("", "a", False),
    ],
)
def test_the_comparison_of_output(shown, printed, expected):
    assert shows(shown, printed) == expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings]
            assert anchor in slugs, f"{target}#{anchor}"
