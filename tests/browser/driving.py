"""A real server on loopback, and a real Chromium to drive it."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import Browser, expect

expect.set_options(timeout=30_000)

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # nothing else can be reached
]
KEY_MS = 20
WINDOW = {"viewport": {"width": 1366, "height": 768}, "locale": "es-CL"}

# The data of the first line with this name, or else of any such glyph.
SERIES = """name => {
  const shown = (globalThis.Bokeh?.documents[0]?.roots() ?? []).flatMap(root => [...root.references()])
  const found = shown.filter(m => m.type == 'GlyphRenderer' && m.name == name)
  const chosen = found.find(m => m.glyph.type == 'Line') ?? found[0]
  return chosen ? Array.from(chosen.data_source.data.y) : null
}"""
# The texts that stand out from what is behind them by less than WCAG's 4.5 to 1.
FAINT = """roots => {
  const channels = colour => colour.match(/[\\d.]+/g).map(Number)
  const linear = value => (value /= 255) <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05
  const behind = element => {
    const colour = element ? channels(getComputedStyle(element).backgroundColor) : [255, 255, 255]
    return colour.length == 3 ? colour : behind(element.parentElement)
  }
  return roots.flatMap(root => [...root.querySelectorAll('*')]).filter(element => {
    const ratio = light(channels(getComputedStyle(element).color)) / light(behind(element))
    return element.firstChild?.nodeType == Node.TEXT_NODE && Math.max(ratio, 1 / ratio) < 4.5
  }).map(element => element.textContent)
}"""


def chromium():
    return shutil.which(os.environ.get("DESHIELO_BROWSER") or "chromium") or shutil.which("google-chrome")


@contextlib.contextmanager
def served(workspace, *arguments, program=("-m", "deshielo_app"), **environment):
    """Yields the server's process, with its `url` the path of its `log`, and `logged()`, which outlasts it."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "server.log")
        command = [sys.executable, *program, "serve", "--port", "0", "--no-browser", "--workspace"]
        with log.open("w", encoding="utf-8") as output:
            process = subprocess.Popen(
                [*command, str(workspace), *map(str, arguments)], stderr=output, env=os.environ | environment
            )
        try:
            deadline = time.monotonic() + 120
            while not (found := re.search(r"http://127\.0\.0\.1:\d+/\S*", log.read_text(encoding="utf-8"))):
                assert process.poll() is None, log.read_text("utf-8")
                assert time.monotonic() < deadline
                time.sleep(0.05)
            process.url = found[0]
            process.log = log
            process.logged = log.read_text
            yield process
        finally:
            process.terminate()
            process.wait()
            whole = log.read_text(encoding="utf-8")
            process.logged = lambda: whole


class Visitor:
    """A page that notes console errors, and any request that leaves the server. `browser` may be a context."""

    def __init__(self, browser, url):
        self.url = url
        self.problems = []
        self.page = browser.new_page(**WINDOW) if isinstance(browser, Browser) else browser.new_page()
        self.page.set_default_timeout(60_000)
        self.page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", self._note_if_outside)

    def _note_if_outside(self, request):
        if request.url.startswith("http") and urlsplit(request.url).hostname != "127.0.0.1":
            self.problems.append(f"outside request: {request.url}")

    def open(self, query=""):
        self.page.goto(self.url + query)
        self.page.locator(".content h1, .note.error").first.wait_for()
        return self

    def see(self, text):
        """With its capitals, or "Saved" would be seen in "before anything is saved"."""
        pattern = re.compile(r"\s+".join(map(re.escape, text.split()))) if isinstance(text, str) else text
        self.page.get_by_text(pattern).filter(visible=True).first.wait_for()

    def choose(self, label, option):
        """In one of the sidebar's lists."""
        control = self.page.locator(".MuiFormControl-root", has=self.page.get_by_text(label, exact=True))
        control.get_by_role("combobox").click()
        self.page.get_by_role("menuitem", name=option).first.click()

    def open_folded(self, title):
        """Opens the first of the controls that are folded under this title."""
        self.page.locator("details:not([open]) > summary", has_text=title).first.click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()

    def unfold(self, name):
        """Opens a detail below the view."""
        heading = self.page.locator("button.fold").get_by_text(name, exact=True)
        heading.click()
        heading.and_(self.page.locator("[aria-expanded=true]")).wait_for()

    def headline(self):
        return self.page.locator(".content h1").filter(visible=True).last.inner_text()

    def press(self, name):
        """With a double click, which must do no more than a single one."""
        self.page.get_by_role("button", name=name, exact=True).first.dblclick()

    def field(self, name):
        return self.page.locator(f'[name="{name}"]')

    def type(self, name, text, then="Tab"):
        """Over what the field holds, key by key."""
        self.field(name).focus()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.type(str(text), delay=KEY_MS)
        self.page.keyboard.press(then)

    def confirm(self):
        """Answers yes to the question that is open, and returns it."""
        dialog = self.page.get_by_role("alertdialog")
        question = dialog.inner_text()
        dialog.locator("[data-action=confirm]").dblclick()
        return question

    def answered(self):
        """Once the server has drawn the result of all that the page has sent."""
        self.page.wait_for_function("deshielo.handled >= deshielo.sent", polling=50)

    def series(self, name):
        return self.page.wait_for_function(SERIES, arg=name, polling=100).json_value()

    def changes(self, read, action):
        """Do `action`, and wait until what `read` gives is different."""
        before = read()
        deadline = time.monotonic() + 60
        action()
        while repr(after := read()) == repr(before):
            assert time.monotonic() < deadline, "nothing changed"
            self.page.wait_for_timeout(50)
        return after

    def download(self, action):
        with self.page.expect_download() as started:
            action()
        return Path(started.value.path()).read_bytes()


def faint_texts(visitor):
    return visitor.page.locator(".content").evaluate_all(FAINT)
