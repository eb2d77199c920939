"""Print the bulletin as PDF, with a browser that is already on the machine."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from deshielo.base.messages import InputError
from deshielo.workspace.services.bulletins import Bulletin
from deshielo_app.bulletin.pages import as_html
from deshielo_app.text.language import Language

PRINT_SECONDS = 60  # for each browser
LATE_SECONDS = 20  # after it exits: Edge hands the work to another process, and returns at once
POLL_SECONDS = 0.05
BROWSERS = (
    "chromium", "chromium-browser", "google-chrome", "chrome", "msedge", "microsoft-edge",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)  # fmt: skip


def as_pdf(bulletin: Bulletin, t: Language) -> bytes:
    return printed(as_html(bulletin, t))


def printed(html: bytes) -> bytes:
    """Return a page as PDF, from the first browser that prints it."""
    names = filter(None, (os.environ.get("DESHIELO_BROWSER"), *BROWSERS))
    browsers = list(dict.fromkeys(filter(None, (shutil.which(os.path.expandvars(name)) for name in names))))
    if not browsers:
        raise InputError(
            "A PDF needs Chrome, Edge or Chromium; set DESHIELO_BROWSER to one, or print the HTML bulletin"
        )
    for browser in browsers:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            if pdf := _print_with(browser, html, Path(folder)):
                return pdf
    raise InputError("{browser} could not print the PDF; print the HTML bulletin instead", browser=", ".join(browsers))


def _print_with(browser: str, html: bytes, folder: Path) -> bytes | None:
    source = folder / "bulletin.html"
    target = folder / "bulletin.pdf"
    source.write_bytes(html)
    command = [
        browser, "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking",
        "--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}",
        "--no-pdf-header-footer", f"--print-to-pdf={target}",
        *["--no-sandbox"] * _without_sandbox(), source.as_uri(),
    ]  # fmt: skip
    silent = subprocess.DEVNULL
    try:
        process = subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent, start_new_session=True)
    except OSError:
        return None
    try:
        return _wait_for(target, process)
    finally:
        _stop(process)


def _wait_for(target: Path, process: subprocess.Popen[bytes]) -> bytes | None:
    """Return the PDF as soon as it is whole, whether or not the browser has exited. Return None if it never is."""
    deadline = time.monotonic() + PRINT_SECONDS
    while True:
        status = process.poll()
        with suppress(OSError):  # it is not there yet, or Windows still has it locked
            if (pdf := target.read_bytes()).rstrip().endswith(b"%%EOF"):
                return pdf
        if status == 0:
            deadline = min(deadline, time.monotonic() + LATE_SECONDS)
        if status or time.monotonic() > deadline:
            return None
        time.sleep(POLL_SECONDS)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the browser and, where the system allows it, the processes that it started."""
    if sys.platform != "win32":
        with suppress(OSError):  # they have all ended
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _without_sandbox() -> bool:
    """Return whether to turn off Chromium's sandbox, which cannot start as root, or in most containers."""
    return bool(os.environ.get("DESHIELO_NO_SANDBOX")) or (hasattr(os, "geteuid") and os.geteuid() == 0)
