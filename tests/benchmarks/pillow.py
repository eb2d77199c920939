"""Energy-balance snow beside snow pillows.

This table [tests both energy-balance models](../methods/snowpack.md#at-a-snow-pillow) at two snow pillows. Neither
station records precipitation, so the runs miss any snow that falls after they start.

- Quebrada Larga (3500 m, 30.7° S) has measured hourly weather. The run starts at its first reading, on
  1 September 2022.
- Toscas (DGI, 3000 m, assumed to be at 33.2° S) has daily temperature and humidity. Each season's run starts at its
  peak. The rows are means over the seasons with a known melt-out.

Melt-out is the first day after the peak with under 10 mm. RMSE is computed on daily means, over the days when the
pillow or the model has snow.

The tuned rows are in sample. The default sky emissivity of `snowpack`, Brutsaert's, was preferred to the published one
after both had been run on these records. So the untuned rows with that sky are not an independent test either.
"""

import contextlib
import os
import warnings
from pathlib import Path

import numpy as np

import deshielo
from deshielo.io.readers import read_path
from deshielo.snow.pillow.comparison import compare
from deshielo.snow.pillow.season import season_of

MODELS = {
    "`snowpack`": deshielo.model("snowpack"),
    "`snowpack`, published sky": deshielo.model("snowpack", sky_scheme=0),
    "`stowhas`": deshielo.model("stowhas"),
}


def measure():
    yield ["station", "model", "RMSE (mm)", "melt-out", "observed", "days late"]
    folder = Path(os.environ.get("DESHIELO_TEST_DATA", "nowhere"), "files", "snow")
    if not folder.is_dir():
        return
    with warnings.catch_warnings(action="ignore"):
        hourly = read_path(folder / "quebrada_larga_hourly.csv")
        daily = read_path(folder / "dgi_toscas.xlsx")
    season = season_of(hourly, 3500, -30.7)
    for name, model in MODELS.items():
        found = compare(season, model, tune="published" not in name)
        for label, fit in ((name, found.untuned), (f"{name}, tuned", found.tuned)):
            if fit:
                figures = f"{fit.rmse_mm:.0f}", str(fit.melt_out), str(found.melt_out), f"{fit.days_late:+.0f}"
                yield ["Quebrada Larga", label, *figures]
    seasons = []
    for year in range(2000, 2019):
        with contextlib.suppress(deshielo.InputError):  # no snow, or no weather
            seasons.append(season_of(daily, 3000, -33.2, year))
    for name, model in MODELS.items():
        fits = [compare(season, model).untuned for season in seasons]
        rmse, late = np.array([(fit.rmse_mm, fit.days_late) for fit in fits if np.isfinite(fit.days_late)]).T
        yield [f"Toscas, {len(late)} seasons", name, f"{rmse.mean():.0f}", "", "", f"{late.mean():+.1f}"]
