"""What visitors share while each draws on a thread of its own."""

import asyncio
import gc
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from tornado.websocket import WebSocketClosedError

from deshielo.io.parameter_file import ParameterSet
from deshielo.models import registry
from deshielo.workspace.store import saved_sets
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.history import history_of
from deshielo_app.charts import theme
from deshielo_app.pages import compiling
from deshielo_app.server.change_queue import ChangeQueue, QueuedChange
from deshielo_app.server.server import log_unless_visitor_left
from deshielo_app.text.language import Language
from headless import Headless
from support import save_set

VISITORS = 4
PATIENCE_SECONDS = 60


@pytest.fixture
def together():
    """Runs a function for each visitor at once, with the threads taking turns as often as they can."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(VISITORS) as pool:
        yield lambda work: list(pool.map(work, range(VISITORS)))
    sys.setswitchinterval(usual)


def test_charts_drawn_at_once_keep_their_own_options(together):
    def draw(visitor):
        drawn = set()
        for _ in range(5):
            line = theme.line([0, 1], [0, 1], "flow", theme.SIMULATED, width=visitor + 1)
            figure = theme.render(theme.chart([line], Language("en"), str(visitor))).state
            drawn.add((figure.title.text, figure.renderers[0].glyph.line_width))
        return drawn

    assert together(draw) == [{(str(visitor), visitor + 1)} for visitor in range(VISITORS)]


def test_a_drawn_chart_is_let_go_of_with_its_page():
    line = theme.line([0, 1], [0, 1], "flow", theme.SIMULATED)
    still_held = weakref.ref(theme.render(theme.chart([line], Language("en"), "title")).state)
    gc.collect()
    assert still_held() is None


def test_visitors_who_save_at_once_lose_nothing(together, tmp_path):
    workspace = Store(tmp_path)

    def save(visitor):
        return save_set(workspace, "ejemplo", ParameterSet("hbv96", {"cfmax": 2.0 + visitor}, name="mine"))

    names = together(save)
    saved = workspace.saved_sets("ejemplo").sets
    assert [saved[name].values["cfmax"] for name in names] == [2.0 + visitor for visitor in range(VISITORS)]
    assert len(history_of(workspace).entries) == VISITORS


def test_a_closed_page_is_tidied_after_the_turn_under_way():
    events = []
    may_end = threading.Event()
    tidied = threading.Event()

    def apply_and_draw(requests):
        may_end.wait(PATIENCE_SECONDS)
        events.append("turn")
        return []

    def tidy():
        events.append("tidy")
        tidied.set()

    async def visit():
        queue = ChangeQueue(apply_and_draw, lambda: None)
        queue.put(QueuedChange(lambda: None))
        await asyncio.sleep(0)
        queue.close(tidy)
        may_end.set()
        await asyncio.to_thread(tidied.wait, PATIENCE_SECONDS)

    with ThreadPoolExecutor(1) as pool:  # Playwright may have this thread's loop
        pool.submit(asyncio.run, visit()).result()
    assert events == ["turn", "tidy"]


def test_a_visitor_who_leaves_in_mid_answer_is_not_logged_as_a_fault(caplog):
    loop = asyncio.new_event_loop()
    log_unless_visitor_left(loop, {"message": "left", "exception": WebSocketClosedError()})
    log_unless_visitor_left(loop, {"message": "fault", "exception": ValueError()})
    loop.close()
    assert caplog.messages == ["fault"]


def test_a_compilation_lets_go_of_those_who_waited_for_it(monkeypatch):
    class Page:
        def redraw(self, future):
            pass

    may_end = threading.Event()
    page = Page()
    monkeypatch.setattr(compiling, "compile_kernel", lambda *_: may_end.wait(PATIENCE_SECONDS))
    compiling.compilation(registry.model(), 1).future.add_done_callback(page.redraw)
    still_held = weakref.ref(page)
    del page
    may_end.set()
    compiling.compilation(registry.model(), 2).future.result()  # the one compiler takes them in order
    gc.collect()
    assert still_held() is None


@pytest.mark.parametrize("failing_read", range(3))
def test_a_page_is_drawn_though_a_colleagues_undo_takes_a_folder_away_as_it_is_read(monkeypatch, failing_read):
    visitor = Headless("?page=simulation&basin=aconcagua")
    headline = visitor.headline
    read_sets = saved_sets.read_sets
    reads = []

    def vanishing_once(*arguments):
        reads.append(arguments)
        if len(reads) == failing_read + 1:
            raise FileNotFoundError
        return read_sets(*arguments)

    monkeypatch.setattr(saved_sets, "read_sets", vanishing_once)
    visitor.draw()
    assert len(reads) > failing_read + 1
    assert (visitor.headline, visitor.notice) == (headline, "")
