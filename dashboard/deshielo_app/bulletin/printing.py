"""Print the bulletin as PDF."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from deshielo.base.messages import InputError
from deshielo_app.bulletin.contents import Bulletin
from deshielo_app.bulletin.pages import as_html
from deshielo_app.text.language import Language

PRINT_SECONDS = 120
BROWSERS = (
    "chromium", "chromium-browser", "google-chrome", "chrome", "msedge", "microsoft-edge",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)  # fmt: skip


def as_pdf(bulletin: Bulletin, t: Language) -> bytes:
    """Print the HTML bulletin with a browser that is already on the machine."""
    names = filter(None, (os.environ.get("DESHIELO_BROWSER"), *BROWSERS))
    browser = next(filter(None, (shutil.which(os.path.expandvars(name)) for name in names)), None)
    if not browser:
        raise InputError(
            "A PDF needs Chrome, Edge or Chromium; set DESHIELO_BROWSER to one, or print the HTML bulletin"
        )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source = Path(folder, "bulletin.html")
        printed = Path(folder, "bulletin.pdf")
        source.write_bytes(as_html(bulletin, t))
        command = [
            browser, "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync", f"--user-data-dir={Path(folder, 'profile')}",
            "--no-pdf-header-footer", f"--print-to-pdf={printed}",
            *["--no-sandbox"] * _without_sandbox(), source.as_uri(),
        ]  # fmt: skip
        try:
            subprocess.run(command, capture_output=True, timeout=PRINT_SECONDS, check=True)
            return printed.read_bytes()
        except (OSError, subprocess.SubprocessError):
            raise InputError(
                "{browser} could not print the PDF; print the HTML bulletin instead", browser=browser
            ) from None


def _without_sandbox() -> bool:
    """Return whether to turn off Chromium's sandbox, which cannot start as root, or in most containers."""
    return bool(os.environ.get("DESHIELO_NO_SANDBOX")) or (hasattr(os, "geteuid") and os.geteuid() == 0)
