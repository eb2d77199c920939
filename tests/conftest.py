import gc
import json
import os
from pathlib import Path

import pytest

import deshielo
from deshielo.examples.rivers import SHIPPED, shipped_basin
from deshielo_app.pages.jobs import NICENESS


def pytest_configure():
    gc.set_threshold(50_000)  # as the command does
    # A server's jobs run at a low priority, and would starve beside tests that did not.
    if hasattr(os, "setpriority"):
        os.setpriority(os.PRIO_PROCESS, 0, max(os.getpriority(os.PRIO_PROCESS, 0), NICENESS))


def pytest_collection_finish():
    gc.freeze()  # what the imports made lasts, so collections need not walk it


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI with the real records, a test that skips has failed."""
    report = yield
    if report.skipped and os.environ.get("CI") and os.environ.get("DESHIELO_TEST_DATA"):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True)
def own_workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("DESHIELO_WORKSPACE", str(tmp_path / "workspace"))
    monkeypatch.setenv("DESHIELO_LANG", "en")
    monkeypatch.setenv("DESHIELO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("DESHIELO_OPEN_METEO_KEY", raising=False)
    monkeypatch.setenv("DESHIELO_MIRROR", str(tmp_path / "no mirror"))  # so that no test can reach outside


@pytest.fixture(scope="session")
def real():
    """The folder of real records, which are not part of the project."""
    if not os.environ.get("DESHIELO_TEST_DATA"):
        pytest.skip("it needs the real records, and DESHIELO_TEST_DATA is not set")
    folder = Path(os.environ["DESHIELO_TEST_DATA"])
    assert (folder / "basins").is_dir(), "DESHIELO_TEST_DATA does not name the folder of real records"
    return folder


@pytest.fixture(scope="session")
def example():
    return deshielo.example_basin()


@pytest.fixture
def cli(capsys):
    """Runs a command, and gives its status, output and error text."""
    from deshielo_app.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def real_basin(request):
    """Opens a real basin: one that ships, or else one of the real records, which skips the test without them."""

    def open_basin(name):
        if name in SHIPPED:
            return shipped_basin(name)
        return deshielo.read_basin(request.getfixturevalue("real") / "basins" / name)

    return open_basin


@pytest.fixture
def fitted(real_basin, _fits):
    """A real basin and its calibration with default settings; years run from 1 April."""

    def fit(name, first, middle, last):
        basin = real_basin(name)
        key = name, first, middle, last
        if key not in _fits:
            _fits[key] = deshielo.calibrate(
                basin, "hbv96", f"{first}-04-01:{middle}-03-31", f"{middle}-04-01:{last}-03-31"
            )
        return basin, _fits[key]

    return fit


@pytest.fixture(scope="session")
def _fits():
    return {}


@pytest.fixture
def answer(cli):
    """Runs a command that must succeed, and gives its JSON."""

    def run(*arguments):
        status, out, error = cli(*arguments, "--json")
        assert status == 0, error
        return json.loads(out)

    return run
