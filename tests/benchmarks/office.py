"""An office, in Chromium.

This table shows how the server copes with eleven users of the same synthetic basin. Ten are on Simulación, and each
moves a slider every 2 to 4 seconds for 40 seconds. The moves are timed as above. The eleventh calibrates repeatedly.
All eleven browser pages share the server's machine, which has no graphics card.

Memory is the resident set of a new server, read after the closed pages have expired. The pages that are opened cycle
through the five of the menu.
"""

import itertools
import tempfile
import time

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.dashboard import MOVE, PAGES, prepared_workspace
from browser.driving import FLAGS, Visitor, chromium, served

SECONDS = 40
EXPIRY_SECONDS = 25
KEEP_MOVING = f"""(slider, [phase, headline]) => {{ window.answers = (async () => {{
  const [move, times, end] = [{MOVE}, [], performance.now() + {SECONDS * 1000}]
  while (performance.now() < end) {{
    await new Promise(done => setTimeout(done, 2000 + 2000 * ((phase + 0.618 * times.length) % 1)))
    times.push(await move(slider, [60 + 5 * times.length, 'Simulado', headline]))
  }}
  return times
}})() }}"""


def crowd(browser, server):
    fitter, *visitors = (Visitor(browser, server.url).open("?page=simulation&basin=forty") for _ in range(11))
    button = fitter.page.get_by_role("button", name="Calibrar", exact=True).first
    calibrations = 0
    for number, visitor in enumerate(visitors):
        visitor.series("Simulado")
        headline = visitor.page.locator(".content:has(h1)").first.element_handle()
        visitor.field("precip_factor").evaluate(KEEP_MOVING, [number / 10, headline])
    end = time.monotonic() + SECONDS
    while time.monotonic() < end:
        button.click()
        cancel = fitter.page.get_by_role("button", name="Cancelar").filter(visible=True).first
        cancel.wait_for()
        cancel.wait_for(state="hidden", timeout=300_000)
        fitter.press("Deshacer")
        calibrations += 1
    times = np.concatenate([visitor.page.evaluate("window.answers") for visitor in visitors])
    errors = sum(len(visitor.problems) for visitor in (fitter, *visitors)) + server.log.read_text().count("Traceback")
    print(*(problem for visitor in (fitter, *visitors) for problem in visitor.problems), server.logged(), sep="\n")
    for visitor in (fitter, *visitors):
        visitor.page.close()
    yield ["slider moves; calibrations", f"{len(times)}; {calibrations}"]
    yield ["answer, median", f"{np.median(times):.0f} ms"]
    yield ["answer, 95th percentile", f"{np.percentile(times, 95):.0f} ms"]
    yield ["errors in browsers and server", str(errors)]


def memory(browser, server):
    visitor = Visitor(browser, server.url)
    pages = itertools.cycle(PAGES)
    for count, more in ((10, 10), (100, 90)):
        for page in itertools.islice(pages, more):
            visitor.open(f"?page={page}&basin=forty").page.wait_for_timeout(1000)  # for the tab under the answer
        visitor.page.goto("about:blank")
        time.sleep(EXPIRY_SECONDS)
        yield [f"memory after {count} pages", f"{psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB"]


def measure():
    yield ["what", "figure"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        prepared_workspace(folder)
        browser = playwright.chromium.launch(executable_path=chromium(), args=FLAGS)
        for part in (crowd, memory):
            with served(folder) as server:
                yield from part(browser, server)
