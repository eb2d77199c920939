"""An office's workspace and backup, as 9081d51 stored them, still work whole.

`test_released_answers.py` compares what its commands print: scores, chosen sets, history, forecasts and statements.
"""

import hashlib
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest

import deshielo
from headless import Headless, plain_text
from support import ROOT

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # a file that cannot be read is skipped with one

STORED = ROOT / "tests/stored"
OFFICE = STORED / "format1_office"
ANSWERS = json.loads((STORED / "format1_office.json").read_text("utf-8"))
DAILY = "estero_inventado"
DOWNLOADED = "9990001"
LAST_CHANGE = 19
CREDIT = "Monthly records: DGA (flow) and CR2MET 2.5 (precipitation)"
STATEMENTS = ("Official figure: 270 hm³", "Nevó tarde: se espera un deshielo más lento.", "Oficina Vecina", "310 hm³")


@pytest.fixture
def office(tmp_path):
    """A copy, which is also the default workspace of commands and pages."""
    return deshielo.Workspace(shutil.copytree(OFFICE, tmp_path / "workspace", copy_function=shutil.copyfile))


def digests(root):
    """Return the SHA-256 of each file, by its path in the workspace. The writers' lock is left out."""
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("*") if path.is_file()}
    files.pop("_history/turn", None)
    return {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}


def without_history(files):
    return {name: digest for name, digest in files.items() if not name.startswith("_history/")}


def before_change(number, files):
    """Return the digests that the workspace had before a change, as 9081d51 recorded them."""
    change = json.loads((OFFICE / f"_history/{number:06}/change.json").read_text("utf-8"))
    earlier = files | {name: before for name, (before, _) in change["files"].items()}
    return {name: digest for name, digest in earlier.items() if digest}


def test_it_opens_whole_and_reading_changes_no_file(office, cli):
    basins = office.basins([DAILY, DOWNLOADED])
    assert basins["name"].tolist() == ["Estero Inventado", "Río Lejano"]
    assert basins.loc[DOWNLOADED, "normal_period"] == (1996, 2015)
    basin = office.basin(DAILY)
    assert (len(basin.series), len(basin.bands)) == (1095, 8)
    assert (len(office.models(DAILY)), len(office.issued()), len(office.history())) == (3, 1, LAST_CHANGE)
    for command in ("basins", *ANSWERS):
        status, _, error = cli(*command.split())
        assert (status, error) == (0, ""), command
    for tab in ("sheet", "record", "stations", "availability", "history"):
        assert Headless(f"?page=data&basin={DAILY}&tab={tab}").notice == "", tab
    assert digests(office.root) == digests(OFFICE)


def test_each_saved_set_gives_the_flow_that_it_gave(office):
    released = pd.read_csv(STORED / "format1_office_flows.csv", index_col="date", encoding="utf-8")
    period = f"{released.index[0]}:{released.index[-1]}"
    assert set(released) == set(office.models(DAILY).index)
    for name, flow in released.items():
        run = deshielo.simulate(office.basin(DAILY), office.model(DAILY, name), period)
        np.testing.assert_allclose(run["flow_m3s"], flow, rtol=1e-5, err_msg=name)


def test_the_chosen_set_is_used_and_not_the_newest(office):
    os.utime(office.root / DAILY / "parameters/ajustado.toml", (0, 0))
    assert office.model(DAILY).values == office.model(DAILY, "ajustado").values


def test_a_new_import_builds_on_the_raw_records(office, tmp_path):
    before = office.basin(DAILY).series
    file = tmp_path / "puente.csv"
    file.write_text("date,flow_m3s\n2011-03-29,9.9\n2011-03-30,13.4\n2011-03-31,14.0\n", "utf-8")
    deshielo.import_files([file], name=DAILY, workspace=office, force=True)

    before.loc["2011-03-31", "flow_m3s"] = 14.0
    pd.testing.assert_frame_equal(office.basin(DAILY).series, before)
    replaced = pd.read_csv(office.root / DAILY / "raw/replaced.csv")
    assert replaced["value"].tolist() == [9.5, 13.0, 12.7, 13.1]


def test_the_issued_forecast_has_its_figures_and_statements(office):
    [issued] = office.issued()
    [forecast] = issued.forecasts
    [stored] = json.loads(issued.path.read_text("utf-8"))["forecasts"]
    assert (forecast.volume.tolist(), forecast.monthly.tolist()) == (stored["volume"], stored["monthly"])

    (office.root / "_forecast/statements.json").unlink()  # so that the page can only show those frozen at issue
    page = Headless(f"?page=forecast&basin={DOWNLOADED}&season=2019&tab=issued")
    for text in (*STATEMENTS, CREDIT, "Withdrawn · 1 September 2020"):
        page.see(text)


def test_each_undo_gives_back_the_earlier_files(office):
    expected = without_history(digests(OFFICE))
    for number in range(LAST_CHANGE, 0, -1):
        expected = before_change(number, expected)
        assert office.undo(number) == number
        assert without_history(digests(office.root)) == expected, number
    assert expected == {}


def test_the_backup_restores_the_same_files_and_history(answer):
    answer("restore", STORED / "format1_office.zip")
    restored = digests(deshielo.Workspace().root)
    assert without_history(restored) == without_history(digests(OFFICE))
    assert restored.items() >= digests(OFFICE).items()
    latest, *earlier = answer("history")["history"]
    assert (latest["action"], earlier) == ("restore", ANSWERS["history"]["history"])


def test_the_downloads_are_used_and_credited(office, cli):
    folder = OFFICE / "_forecast/downloads"
    monthly, soi = (pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True) for name in (DOWNLOADED, "soi"))
    [forecast] = deshielo.forecast_basins(DOWNLOADED, 2019, workspace=office)
    assert forecast.predictors["precip_mm"] == pytest.approx(monthly.loc["2019-04":"2019-08", "precip_mm"].sum())
    assert forecast.predictors["soi"] == pytest.approx(soi.loc["2019-03":"2019-08", "soi"].mean())
    area_km2 = 500
    assert forecast.observed == pytest.approx(monthly.loc["2019-09":"2020-03", "runoff_mm"].sum() * area_km2 / 1000)
    assert CREDIT in " ".join(cli("forecast", DOWNLOADED, "--season", 2019)[1].split())


def test_the_list_of_sources_is_read(office):
    """Only an update reads the monthly list. A basin's list has the same format, and a page shows it."""
    shutil.copy(office.root / "_forecast/downloads/sources.toml", office.root / DAILY)
    page = Headless(f"?page=data&basin={DAILY}&tab=record")
    for text in ("CR2MET 2.5, compiled by C. Alvarez-Garreton, commit 35381b1", "GPL-3.0", "US public domain", CREDIT):
        page.see(text)


def test_a_bulletin_shows_the_agency_the_statements_and_the_credit(office, answer, tmp_path):
    file = tmp_path / "bulletin.html"
    answer("bulletin", DOWNLOADED, "--season", 2019, "--language", "en", "--out", file)
    bulletin = file.read_text("utf-8")
    for text in ("Junta de Vigilancia del Río Lejano", *STATEMENTS, CREDIT):
        assert text in plain_text(bulletin)
    agency = json.loads((OFFICE / "_forecast/agency.json").read_text("utf-8"))
    assert f'src="{agency["logo"]}"' in bulletin
