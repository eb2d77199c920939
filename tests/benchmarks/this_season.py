"""This season from ERA5.

This table shows what is lost when ERA5 stands in for CR2MET. The open tables are cut after March 2019. An empty
workspace is then updated once, as on 3 September 2021, from a loopback server that replays ERA5's monthly means over 34
catchments. Each cell gets the mean of the catchment whose gauge is nearest. So real cells are untried, and so is the
live service.

The 1 September forecasts of 2019 to 2021 have no reading but ERA5's precipitation and the SOI. They are compared with
the forecasts from the same tables with CR2MET left uncut. The last row scores both against the observed
volumes. These seasons were in a severe drought, and neither forecast knew any flow after March 2019.
"""

import dataclasses
import datetime as dt
import hashlib
import json
import os
import tempfile
import warnings
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import deshielo
from benchmarks.tools import monthly_tables
from deshielo.forecast.distribution import P5, P95
from deshielo.workspace.downloads import allowance, monthly, open_meteo
from deshielo.workspace.store import open_data
from deshielo.workspace.store.gauge_catalogue import listed_gauges
from services import Reply, Services, serving

TODAY = dt.date(2021, 9, 3)
SEASONS = (2019, 2020, 2021)


class Replay(Services):
    """`weather` holds monthly precipitation by gauge code, and each month's total is spread over its days."""

    def _weather(self, path, query):
        latitude, longitude = float(query["latitude"]), float(query["longitude"])
        gauges = [listed_gauges()[code] for code in self.weather]
        nearest = min(gauges, key=lambda gauge: np.hypot(gauge.latitude - latitude, gauge.longitude - longitude))
        first = query.get("start_date") or TODAY - dt.timedelta(days=int(query["past_days"]))
        days = pd.date_range(first, query.get("end_date", TODAY))
        totals = self.weather[nearest.code].reindex(days.to_period("M").to_timestamp()).to_numpy()
        daily = {"time": list(days.strftime("%Y-%m-%d")), "precipitation_sum": list(totals / days.days_in_month)}
        place = {"latitude": latitude, "longitude": longitude, "elevation": 3000}
        return Reply(json.dumps({**place, "daily_units": {"precipitation_sum": "mm"}, "daily": daily}).encode())


@contextmanager
def open_tables(real, last_runoff, last_precipitation):
    """Serve the open tables, cut after these months, and ERA5. Yield the server, and the calls that it is charged."""
    runoff, precipitation = monthly_tables(real)
    cut = {open_data.RUNOFF: runoff[:last_runoff], open_data.PRECIPITATION: precipitation[:last_precipitation]}
    files = {source.file_name: table.to_csv().encode() for source, table in cut.items()}
    sources = [dataclasses.replace(one, sha256=hashlib.sha256(files[one.file_name]).hexdigest()) for one in cut]
    files["soi"] = (real / "files/monthly/soi.txt").read_bytes()
    era5 = pd.read_csv(next((real / "files/era5").glob("*.csv")), index_col=0, parse_dates=True)
    calls = []
    with ExitStack() as stack:
        services = stack.enter_context(serving(Replay(files, era5.filter(list(listed_gauges())))))
        cache = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(patch.dict(os.environ, DESHIELO_MIRROR=services.url, DESHIELO_CACHE=cache))
        stack.enter_context(patch.object(monthly, "SOURCES", (*sources, open_data.SOI)))
        stack.enter_context(patch.object(open_meteo, "today", lambda: TODAY))
        stack.enter_context(patch.object(allowance, "spend", lambda cost, *_: calls.append(cost)))
        yield services, calls


def forecasts(folder):
    with warnings.catch_warnings(action="ignore"):
        made = [deshielo.forecast_basins(season=season, workspace=folder) for season in SEASONS]
    return {(forecast.basin, forecast.season): forecast for season in made for forecast in season}


def measure():
    real = Path(os.environ["DESHIELO_TEST_DATA"])
    with tempfile.TemporaryDirectory() as folder:
        with open_tables(real, "2019-03", "2019-03") as (_, calls):
            deshielo.Workspace(f"{folder}/era5").update(weather=True, accept_terms=True)
            first_calls = sum(calls)
        with open_tables(real, "2019-03", "2025-03"):
            deshielo.Workspace(f"{folder}/cr2met").update()
        with open_tables(real, "2025-03", "2025-03"):
            deshielo.Workspace(f"{folder}/all").update()
        era5, cr2met, whole = (forecasts(f"{folder}/{name}") for name in ("era5", "cr2met", "all"))

    shared = [key for key in era5 if key in cr2met and cr2met[key].predictors.keys() - {"soi"}]
    gaps = np.array([abs(era5[key].median / cr2met[key].median - 1) for key in shared])
    observed = {key: whole[key].observed for key in shared if np.isfinite(whole[key].observed)}

    def scores(made):
        held = np.mean([made[key].volume[P5] <= volume <= made[key].volume[P95] for key, volume in observed.items()])
        error = np.median([made[key].median / volume - 1 for key, volume in observed.items()])
        return f"{100 * error:+.0f} %; {100 * held:.0f} %"

    yield ["", "from ERA5", "from CR2MET"]
    yield ["rivers forecast for 2021", *(str(sum(key[1] == 2021 for key in made)) for made in (era5, cr2met))]
    yield ["calls of the first update", f"{first_calls:.0f}", ""]
    yield [
        "gap to the median from CR2MET: median; largest",
        f"{100 * np.median(gaps):.1f} %; {100 * gaps.max():.0f} %",
        "",
    ]
    yield [f"{len(observed)} observed seasons: median error; in 5-95", scores(era5), scores(cr2met)]
