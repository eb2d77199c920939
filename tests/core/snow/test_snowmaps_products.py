"""Layers that look like daily cover or albedo, and are not."""

import numpy as np
import pandas as pd
import pytest

from deshielo.base.messages import InputError
from deshielo.io.notices import collect_notices
from deshielo.snow.maps.rasters import read_stacks
from snow_images import geotiff, mountain, netcdf

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
DAY = pd.DatetimeIndex(["2015-09-01"])


def image(*values, dtype=np.uint8):
    return np.resize(np.array(values, dtype), (1, 8, 8))


BITS = image(0, 1, 17, 127, 128, 143, 192, 255)
CLASSES = image(25, 50, 200, 37)
FORTY = image(40)  # as NDSI, a cover of 0.57


@pytest.fixture
def dem(tmp_path):
    return geotiff(tmp_path / "dem.tif", mountain(8))


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("MOD10A2.061_Eight_Day_Snow_Cover_doy2015244", BITS, "a bit field.*MOD10A1"),
        ("MOD10A2.061_Eight_Day_Snow_Cover_doy2015244_pct", image(0, 1), "a bit field.*MOD10A1"),
        ("MOD10A2.061_Maximum_Snow_Extent_doy2015244", CLASSES, "eight days or more.*MOD10A1"),
        ("MYD10A2_snow_cover_pct", image(3), "eight days or more"),
        ("Eight_Day_CMG_Snow_Cover", FORTY, "eight days or more"),
        ("Snow_Cover_Monthly_CMG", FORTY, "eight days or more"),
        ("MOD10A1.005_Snow_Cover_Daily_Tile", CLASSES, "a map of classes"),
        ("MOD10A1.061_NDSI_doy2015244", image(4000, dtype=np.int16), "raw snow index"),
        ("snow_cover", CLASSES, "a map of classes"),
        ("snow_cover_pct", CLASSES, "a map of classes"),
        ("snow_cover", BITS, "neither fractions nor per cent"),
        ("snow_cover_pct", BITS, "neither fractions nor per cent"),
    ],
)
def test_what_is_not_daily_cover_is_refused_with_no_advice_to_rename_it(dem, tmp_path, name, values, cause):
    with pytest.raises(InputError, match=f"^{name}.tif: .*{cause}") as refusal:
        read_stacks([geotiff(tmp_path / f"{name}.tif", values, DAY), dem]).cube("cover", DAY)
    assert "in its name" not in str(refusal.value)


@pytest.mark.parametrize(
    "fields",
    [
        {"Eight_Day_Snow_Cover": BITS, "Maximum_Snow_Extent": CLASSES},
        {"snow_cover": image(0, 1), "attrs": {"long_name": "Eight day snow cover chronobyte"}},
        {"snow_cover": image(0, 1), "attrs": {"flag_masks": [1, 2, 4]}},
    ],
)
def test_a_bit_field_in_netcdf_is_refused(dem, tmp_path, fields):
    with pytest.raises(InputError, match=r"a bit field.*MOD10A1"):
        read_stacks([netcdf(tmp_path / "a.nc", DAY, **fields), dem])


def test_beside_daily_cover_other_layers_are_left_out(dem, tmp_path):
    layers = {"NDSI_Snow_Cover": FORTY, "Eight_Day_Snow_Cover": BITS, "orbit_pnt": BITS, "Cloud_Persistence": BITS}
    paths = [geotiff(tmp_path / f"{name}_doy2015244.tif", values) for name, values in layers.items()]
    with collect_notices() as notes:
        stacks = read_stacks([*paths, dem])
    assert stacks.cube("cover", DAY) == pytest.approx(0.57)
    assert len(notes) == 1
    assert "a bit field" in str(notes[0])


def test_gap_filled_cover_is_read_only_without_what_was_seen(dem, tmp_path):
    both = netcdf(tmp_path / "both.nc", DAY, CGF_NDSI_Snow_Cover=image(100), MOD10A1_NDSI_Snow_Cover=FORTY)
    alone = netcdf(tmp_path / "alone.nc", DAY, CGF_NDSI_Snow_Cover=image(20))
    assert read_stacks([both, dem]).cube("cover", DAY) == pytest.approx(0.57)
    assert read_stacks([alone, dem]).cube("cover", DAY) == pytest.approx(0.28)


def test_counts_under_a_general_name_are_not_simply_called_per_cent(dem, tmp_path):
    with pytest.raises(InputError, match="NDSI counts, put NDSI_Snow_Cover"):
        read_stacks([geotiff(tmp_path / "MOD10A1_snow_cover.tif", FORTY, DAY), dem]).cube("cover", DAY)


@pytest.mark.parametrize("name", ["Albedo_BSA_shortwave", "albedo_pct"])
def test_albedo_in_thousandths_is_not_called_per_cent(dem, tmp_path, name):
    cover = geotiff(tmp_path / "NDSI_Snow_Cover.tif", FORTY, DAY)
    albedo = geotiff(tmp_path / f"{name}.tif", image(90, 310, 520, 640, 800, dtype=np.int16), DAY)
    with pytest.raises(InputError, match="scale factor was lost"):
        read_stacks([cover, albedo, dem]).cube("albedo", DAY)
