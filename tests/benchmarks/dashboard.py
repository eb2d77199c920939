"""The dashboard, in Chromium.

This table shows how long one user waits. The workspace holds a synthetic basin of 40 years and 10 bands, and compiled
code is on disk. The server and the browser share the machine, which has no graphics card.

- The start is timed from launching `deshielo serve` until the first chart is drawn, in a browser with an empty cache.
  The bare import is `import panel, holoviews, panel_material_ui`. These two and `deshielo --help` run in turn, each in
  a new process, and the times are medians of nine runs.
- The starting page is timed from that launch to the server's first answer.
- A slider is timed inside the browser, from its input event to the frame after both the chart's data and the headline
  have changed. The time is the median of 21 moves.
- `/health` is requested every 20 ms from a new server. Meanwhile three users open the first forecasts together, and go
  through every view of every page. One of them imports a basin from a CAMELS-CL zip.
"""

import contextlib
import http.client
import itertools
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import deshielo
from benchmarks.tools import generated_basin, seconds
from browser.driving import FLAGS, Visitor, chromium, served
from services import files_of_2022, invented_catchment, zipped

TURNS = 9
VISITORS = 3
HEALTH_EVERY_SECONDS = 0.02
PAGES = "forecast", "simulation", "snow", "sensitivity", "data"
HAS_A_CHART = """() => [...globalThis.Bokeh?.index?.all_views() ?? []].some(
  view => view.frame && view.canvas_view?.el.isConnected && view.has_finished())"""
MOVE = """async (slider, [position, name, headline]) => {
  const source = [...Bokeh.documents[0]._all_models.values()].find(m => m.name == name && m.data_source).data_source
  const [data, text, started] = [source.data, headline.textContent, performance.now()]
  const frame = () => new Promise(requestAnimationFrame)
  slider.value = position
  slider.dispatchEvent(new Event('input'))
  while (source.data === data || headline.textContent == text) {
    if (performance.now() - started > 30000) throw new Error('the slider got no answer')
    await frame()
  }
  await frame()
  return performance.now() - started
}"""


def python(*arguments):
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def prepared_workspace(folder):
    deshielo.write_basin(generated_basin(40, 10), Path(folder, "forty"))
    python("-m", "deshielo_app", "compile", "--model", deshielo.model().key)


def start_seconds(browser, folder):
    visitor = Visitor(browser, "")
    started = time.perf_counter()
    with served(folder) as server, visitor.page:
        visitor.page.goto(server.url, wait_until="commit")
        visitor.page.wait_for_function(HAS_A_CHART, polling=20)  # a locator would look only twice a second
        return time.perf_counter() - started


def starting_page_seconds(folder):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "deshielo_app",
        "serve",
        "--no-browser",
        "--port",
        str(port),
        "--workspace",
        folder,
    ]
    started = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        while server.poll() is None and not answers(port):
            time.sleep(0.01)
        waited = time.perf_counter() - started
        server.terminate()
    return waited


def answers(port):
    with contextlib.suppress(OSError), contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", "/")
        return b"Deshielo" in connection.getresponse().read()
    return False


def start(browser, folder):
    def turn():
        bare = seconds(lambda: python("-c", "import panel, holoviews, panel_material_ui"))
        return bare, start_seconds(browser, folder), seconds(lambda: python("-m", "deshielo_app", "--help"))

    turn()  # so that Python's own compiled files are on disk too
    bare, first_chart, helping = np.median([turn() for _ in range(TURNS)], axis=0)
    yield ["bare import", f"{bare:.2f} s"]
    yield ["start to the starting page", f"{np.median([starting_page_seconds(folder) for _ in range(TURNS)]):.2f} s"]
    yield ["start to the first chart", f"{first_chart:.2f} s ({first_chart / bare:.2f} × bare)"]
    yield ["`deshielo --help`", f"{helping:.2f} s"]


@contextlib.contextmanager
def health_waits(server):
    """Yields a list of the seconds that each answer took."""
    waits = []
    is_over = threading.Event()

    def keep_asking():
        while not is_over.wait(HEALTH_EVERY_SECONDS):
            waits.append(seconds(lambda: urllib.request.urlopen(f"{server.url}health", timeout=60).read()))

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(keep_asking)
        try:
            yield waits
        finally:
            is_over.set()
        asking.result()


def see_every_view(visitor, page):
    views = visitor.open(f"?page={page}&basin=forty").page.get_by_role("tablist").last.get_by_role("tab")
    for view in views.all()[1:]:
        view.click()
        visitor.answered()


def import_an_archive(visitor, folder):
    archive = Path(folder, "CAMELS_CL_v202201.zip")
    archive.write_bytes(zipped(files_of_2022([invented_catchment("9000001", "Imported")])))
    visitor.open("?page=data&tab=add").page.locator("input[type=file]").first.set_input_files(archive)
    visitor.press("Importar")
    visitor.see("Deshacer")


def health(browser, folder):
    visitors = [Visitor(browser, "") for _ in range(VISITORS)]
    with served(folder) as server, health_waits(server) as waits:
        for visitor in visitors:
            visitor.url = server.url
            visitor.page.goto(server.url, wait_until="commit")
        for visitor in visitors:
            visitor.series("Pronóstico")
        for visitor, page in zip(itertools.cycle(visitors), PAGES):
            see_every_view(visitor, page)
        import_an_archive(visitors[0], folder)
    assert "Traceback" not in server.logged(), server.logged()
    yield ["`/health`, longest wait", f"{max(waits):.2f} s"]


def slider_time(visitor, slider, series):
    visitor.series(series)
    visitor.page.wait_for_timeout(2000)
    headline = visitor.page.locator(".content:has(h1)").first.element_handle()
    times = [visitor.field(slider).evaluate(MOVE, [60 + 5 * step, series, headline]) for step in range(21)]
    return f"{np.median(times):.0f} ms"


def sliders(browser, folder):
    visitor = Visitor(browser, "")
    with served(folder) as server, visitor.page:
        visitor.url = server.url
        yield ["predictor slider", slider_time(visitor.open("?tab=basin"), "precip_mm", "Pronóstico")]
        visitor.open("?page=simulation&basin=forty")
        yield ["parameter slider", slider_time(visitor, "precip_factor", "Simulado")]


def measure():
    yield ["what", "time"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        prepared_workspace(folder)
        browser = playwright.chromium.launch(executable_path=chromium(), args=FLAGS)
        for part in (start, sliders, health):
            yield from part(browser, folder)
