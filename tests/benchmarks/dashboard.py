"""The dashboard, in Chromium.

A slider's time runs inside the browser, from its input event to the frame after both the chart's data and the
headline have changed; it is the median of 21 moves. The basin has 40 years and 10 bands. The start runs from
launching `deshielo serve` to the first chart drawn. Server and browser share the machine, with no graphics card.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import deshielo
from benchmarks.tools import generated_basin
from browser.driving import FLAGS, Visitor, chromium, served

MOVE = """async (slider, [position, name, headline]) => {
  const source = [...Bokeh.documents[0]._all_models.values()].find(m => m.name == name && m.data_source).data_source
  const [data, text, started] = [source.data, headline.textContent, performance.now()]
  const frame = () => new Promise(requestAnimationFrame)
  slider.value = position
  slider.dispatchEvent(new Event('input'))
  while ((source.data === data || headline.textContent == text) && performance.now() - started < 30000) await frame()
  await frame()
  return performance.now() - started
}"""


def move(visitor, slider, position, series):
    headline = visitor.page.locator(".content:has(h1)").first.element_handle()
    return visitor.field(slider).evaluate(MOVE, [position, series, headline])


def slider_time(visitor, slider, series):
    visitor.series(series)
    visitor.page.wait_for_timeout(2000)
    return f"{np.median([move(visitor, slider, 60 + 5 * step, series) for step in range(21)]):.0f} ms"


def measure():
    yield ["what", "time"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        basin = generated_basin(40, 10)
        deshielo.write_basin(basin, Path(folder, "forty"))
        deshielo.simulate(basin)
        browser = playwright.chromium.launch(executable_path=chromium(), args=FLAGS)
        visitor, started = Visitor(browser, "", guard=False), time.perf_counter()
        with served(folder) as server:
            visitor.url = server.url
            visitor.open().page.locator(".bk-Figure canvas").first.wait_for()
            yield ["warm start to the first chart", f"{time.perf_counter() - started:.1f} s"]
            yield ["predictor slider", slider_time(visitor, "precip_mm", "Pronóstico")]
            yield ["parameter slider", slider_time(visitor.open("?page=simulation"), "precip_factor", "Simulado")]
