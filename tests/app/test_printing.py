"""A PDF is printed whatever the first browser does, if another can print it."""

import os
import sys
from pathlib import Path

import pytest

from deshielo.base.messages import InputError
from deshielo_app.bulletin import printing

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")

FIND_TARGET = 'for word; do case "$word" in --print-to-pdf=*) pdf="${word#*=}";; esac; done'
BEHAVIOURS = {
    "prints": 'printf "%%PDF second %%%%EOF\\n" > "$pdf"',
    "prints after it exits": '(sleep 0.2; printf "%%PDF la" > "$pdf"; sleep 0.2; printf "te %%%%EOF" >> "$pdf") &',
    "prints and stays": 'echo $$ > "$0.pid"; printf "%%PDF stays %%%%EOF" > "$pdf"; exec sleep 600',
    "exits with nothing": "exit 0",
    "fails half way": 'printf "%%PDF half" > "$pdf"; exit 1',
    "hangs": "exec sleep 600",
}


@pytest.fixture
def browsers(tmp_path, monkeypatch):
    def install(*behaviours):
        paths = [tmp_path / behaviour for behaviour in behaviours]
        for path in paths:
            path.write_text(f"#!/bin/sh\n{FIND_TARGET}\n{BEHAVIOURS[path.name]}\n")
            path.chmod(0o755)
        monkeypatch.delenv("DESHIELO_BROWSER", raising=False)
        monkeypatch.setattr(printing, "BROWSERS", list(map(str, paths)))
        return paths

    return install


def test_a_browser_that_exits_first_is_waited_for(browsers):
    browsers("prints after it exits", "prints")
    assert printing.printed(b"") == b"%PDF late %%EOF"


def test_a_browser_that_never_exits_gives_its_pdf_and_is_ended(browsers):
    [path] = browsers("prints and stays")
    assert b"stays" in printing.printed(b"")
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path(f"{path}.pid").read_text(encoding="utf-8")), 0)


@pytest.mark.parametrize("first", ["exits with nothing", "fails half way", "hangs"])
def test_the_next_browser_is_tried(browsers, monkeypatch, first):
    monkeypatch.setattr(printing, "LATE_SECONDS", 0.1)
    monkeypatch.setattr(printing, "PRINT_SECONDS", 2)
    browsers(first, "prints")
    assert b"second" in printing.printed(b"")


def test_if_none_prints_the_error_names_them(browsers):
    browsers("fails half way")
    with pytest.raises(InputError, match="fails half way could not print"):
        printing.printed(b"")
