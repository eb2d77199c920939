"""What earlier versions stored still opens, whole."""

import shutil
import warnings

import pytest

from deshielo.fitting.parameter_sets import model_of
from deshielo.workspace.services import short_range
from deshielo.workspace.services.issued import with_observed
from deshielo.workspace.store import issued_files
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.forecast_tables import read_tables
from deshielo.workspace.store.map_files import peak_maps
from deshielo.workspace.store.raw_folder import edited_by_hand, read_flags, read_raw
from deshielo.workspace.store.records import read_soi
from support import ROOT, request


@pytest.fixture
def stored(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # a file that cannot be read is skipped with one
        yield Store(shutil.copytree(ROOT / "tests/stored/format1", tmp_path / "stored"))


def test_basins_and_parameters(stored, cli):
    sizes = {key: (len(stored.basin(key).series), len(stored.basin(key).bands)) for key in stored.folders()}
    assert sizes == {"imported": (395, 10), "network": (395, 2), "plain": (1157, 2)}
    fitted = stored.saved_sets("plain").sets["fitted"]
    assert model_of(fitted).values["precip_factor"] == 2.0637350851231955
    assert str(model_of(fitted).fitted_on) == "2002-04-01:2004-03-31"
    assert stored.saved_sets("network").sets["by hand"].subbasins == {"upper": {"precip_factor": 1.4}}
    assert stored.basin("network").at("dam").series["flow_m3s"].count() == 30
    assert [cli("simulate", key, "--workspace", stored.root)[0] for key in sizes] == [0, 0, 0]


def test_an_imports_raw_values(stored):
    folder = stored.folder("imported")
    raw = read_raw(folder)
    assert raw.replaced["value"].tolist() == [0, 0.3, 0, 9.6, 5.8, 9.1]
    assert not edited_by_hand(folder)
    assert raw.records.values["variable"].value_counts().to_dict() == {"precip_mm": 395, "temp_c": 395, "flow_m3s": 360}
    assert raw.recipe.places["station"].elevation_m == 1500
    assert len(read_flags(folder)) == 395


def test_seasons_and_issued_forecasts(stored):
    tables = read_tables(stored)
    assert tables.rows("teno").loc[2027, "precip_mm"] == 1200
    assert read_soi(tables)[0].tolist() == [0.5, -1.2, 0.3]
    assert len(request(stored, "synthetic_monthly").gauge.records[0].series) == 180
    (frozen,) = issued_files.all_issued(stored)
    (forecast,) = with_observed(frozen, stored)
    assert (forecast.basin, forecast.season, round(forecast.median)) == ("teno", 2027, 1426)


def test_short_range_files_and_snow_maps(stored):
    routine = short_range.ShortRangeForecaster(stored, "plain")
    assert routine.record().series["flow_m3s"][-3:].tolist() == [16.7, 16.1, 15.4]
    assert str(short_range.read_state(routine.files.state).last_step.date()) == "2004-06-03"
    (outlook,) = routine.issued()
    assert (str(outlook.issued.date()), len(outlook.time), outlook.persistence) == ("2004-06-04", 90, 15.4)
    assert float(peak_maps(stored, "plain")["peak_swe_mm"].sum()) == pytest.approx(690.97, abs=0.01)


def test_the_snow_maps_and_the_archive_beside_the_released_answers(tmp_path):
    stored = Store(shutil.copytree(ROOT / "tests/stored/format1_forecasts", tmp_path / "stored"))
    assert float(peak_maps(stored, "nevazon")["peak_swe_mm"].sum()) == pytest.approx(13522.59, abs=0.01)
    (outlook,) = short_range.ShortRangeForecaster(stored, "nevazon").issued()
    assert str(outlook.issued.date()) == "2016-09-06"
