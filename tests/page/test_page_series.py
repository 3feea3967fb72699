"""The page with a slider, in a browser."""

import networkx as nx
import numpy as np
import pytest

import stressmap as sm

MARKUP = "</script><img src=x>"
PLACE = """node => {
  const mark = viewer.marks.nodes.get(node);
  return viewer.painter.place(mark.x, mark.y);
}"""


@pytest.fixture(scope="module")
def results():
    return sm.layout_series(
        {
            "May": nx.path_graph([MARKUP, *"bcde"], nx.DiGraph),
            MARKUP: nx.cycle_graph([MARKUP, *"bcdef"], nx.DiGraph),
            "July": nx.Graph(),
        }
    )


@pytest.fixture
def open_series(browser, results, tmp_path):
    """The test fails on a console message or a second request."""
    path = tmp_path / "series.html"
    sm.write_series(results, path, color="degree", groups="component", title=MARKUP)
    contexts = []
    complaints = []

    def open_series(width=1000):
        contexts.append(browser.new_context(viewport={"width": width, "height": 700}, offline=True))
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda sent: sent.url == path.as_uri() or complaints.append(sent.url))
        page.goto(path.as_uri())
        return page

    yield open_series
    for context in contexts:
        context.close()
    assert not complaints


def wait_for_step(page, step):
    page.evaluate(
        """async step => {
          for (let k = 0; k < 600 && viewer.player.time !== step; k++) {
            await new Promise(requestAnimationFrame);
          }
        }""",
        step,
    )
    assert page.evaluate("() => viewer.player.time") == step


def test_all_steps_are_drawn_in_one_frame(open_series, results):
    page = open_series()
    drawn = [page.evaluate(PLACE, node) for node in range(5)]
    page.keyboard.press("ArrowRight")
    wait_for_step(page, 1)
    drawn += [page.evaluate(PLACE, node) for node in range(6)]
    offsets = (np.array(drawn) - drawn[0]) * (1, -1)
    wanted = np.concatenate([result.coords for result in results]) - results[0].coords[0]
    assert offsets / abs(offsets).max() == pytest.approx(wanted / abs(wanted).max(), abs=1e-4)
    assert page.inner_text("#step") == MARKUP and "1 came" in page.inner_text("#changes")


def test_between_steps_nodes_glide_and_newcomers_fade_in(open_series):
    page = open_series()
    mark = "([time, node]) => viewer.timeline.at(time).nodes.get(node)"
    start, middle, end = (page.evaluate(mark, [time, 0])["x"] for time in (0, 0.5, 1))
    assert start != end and middle == pytest.approx((start + end) / 2)
    assert page.evaluate(mark, [0.25, 5])["opacity"] == 0.25


def test_it_plays_to_the_end_and_the_slider_goes_back(open_series):
    page = open_series()
    page.click("#play")
    assert page.inner_text("#play") == "Pause"
    wait_for_step(page, 2)
    assert (page.inner_text("#play"), page.inner_text("#step")) == ("Play", "July")
    page.fill("#slider", "0")
    wait_for_step(page, 0)


def test_a_node_can_be_pointed_at_and_followed_on_a_phone(open_series):
    page = open_series(width=340)
    assert page.evaluate("() => document.documentElement.scrollWidth") == 340
    page.mouse.move(*page.evaluate(PLACE, 0))
    assert page.inner_text("#card h2") == MARKUP
    page.mouse.click(*page.evaluate(PLACE, 2))
    page.mouse.move(1, 1)
    page.keyboard.press("End")
    assert page.inner_text("#card").split("\n")[0] == "c" and "Absent" in page.inner_text("#card")
