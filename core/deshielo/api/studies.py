"""Study a basin with daily models: compare the models, change the climate, and follow the snow storage."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from deshielo.api.arguments import Progress, ignore
from deshielo.base.display import Displayable
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.fitting import objective as objectives
from deshielo.fitting import what_if as climate
from deshielo.fitting.network import calibrate_network
from deshielo.fitting.split import periods_to_compare_on
from deshielo.models import registry
from deshielo.models.parameters import Model
from deshielo.models.simulate import simulate
from deshielo.snow import storage
from deshielo.snow.catchment import over_catchment

_COMPARED = ("kge_prime", "r", "beta", "gamma", "nse")


def compare_models(
    basin: Basin,
    models: Iterable[str] | None = None,
    period: Period | str | None = None,
    validate: Period | str | None = None,
    *,
    objective: str = objectives.RECOMMENDED,
    evaluations: int | None = None,
    seed: int = 0,
    progress: Progress = ignore,
) -> pd.DataFrame:
    """Fit several models on the same years, and test them on the same others.

    Args:
        basin: A basin or a network, with observed flow.
        models: The models' names. By default all but the slow energy-balance ones.
        period: The years to fit, as `"2000-04-01:2007-03-31"`. By default the earlier half of the flow record.
        validate: The years to test on. By default the rest.
        objective: As for `calibrate`.
        evaluations: About the most runs to spend on each.
        seed: The same seed gives the same result.
        progress: Called with the share done (0-1). It may raise, to cancel.

    Returns:
        A row for each model, with its main scores in validation, its `calibration_kge_prime`, and its whole
            `Calibration` under `fit`.

    Examples:
        >>> table = deshielo.compare_models(deshielo.example_basin(), ["hbv96", "gr4j"], evaluations=300)
        >>> table.loc["gr4j", "fit"].model.key
        'gr4j'
    """
    basin = basin.current()
    names = [models] if isinstance(models, str) else dict.fromkeys(models or registry.CONCEPTUAL)
    starts = [registry.model(name) for name in names]
    fitted, tested = periods_to_compare_on(basin, period, validate)
    rows = {}
    for done, start in enumerate(starts):
        progress(done / len(starts))
        fit = calibrate_network(basin, start, fitted, tested, objective=objective, evaluations=evaluations, seed=seed)
        scores = {name: fit.validation[name] for name in _COMPARED}
        rows[start.key] = {**scores, "calibration_kge_prime": fit.calibration["kge_prime"], "fit": fit}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("model")


@dataclass(frozen=True, eq=False, repr=False)
class ClimateChange(Displayable):
    """This is the result of `what_if`. Each table has the columns `today` and `changed`.

    Attributes:
        basin: The basin's name, which says if it is synthetic.
        summary: A season's mean `melt_volume_hm3`, the `peak_day` of the year for flow, and `peak_swe_mm`.
        monthly_flow_m3s: The mean of each calendar month.
        volume_change_pct: The least and the greatest change of the melt volume among the parameter sets that fit
            about as well. Both are the model's own if it has no such sets, which only `calibrate` finds.
    """

    basin: str
    summary: pd.DataFrame
    monthly_flow_m3s: pd.DataFrame
    volume_change_pct: tuple[float, float]

    def _caption(self) -> str:
        least, greatest = self.volume_change_pct
        return f"ClimateChange in {self.basin}: melt volume {least:+.0f} to {greatest:+.0f} %"

    def _table(self) -> pd.DataFrame:
        return self.summary


def what_if(
    basin: Basin,
    model: Model | str = registry.RECOMMENDED,
    period: Period | str | None = None,
    *,
    warming_c: float = 0.0,
    precip_change_pct: float = 0.0,
) -> ClimateChange:
    """Simulate a basin in a warmer, colder, wetter or drier climate. Glaciers keep their area.

    Args:
        basin: A basin or a network.
        model: A calibrated model; the figures of any other say little of the river.
        period: As `"2000-04-01:2007-03-31"`, both ends included. By default the whole record.
        warming_c: Added to every temperature, in °C. Evapotranspiration follows it.
        precip_change_pct: In per cent: -30 is 30 % drier.

    Examples:
        >>> snow = deshielo.what_if(deshielo.example_basin(), warming_c=2).summary.loc["peak_swe_mm"]
        >>> bool(snow["changed"] < snow["today"])
        True
    """
    basin = basin.current()
    today = registry.model_from(model)
    changed = climate.in_climate(basin, today, warming_c, precip_change_pct)
    regimes = {}
    summaries = {}
    for name, in_that_climate in {"today": today, "changed": changed}.items():
        regimes[name], summaries[name] = climate.climate_summary(simulate(basin, in_that_climate, period))

    before, after = regimes["today"].to_frame(), regimes["changed"].to_frame()
    if today.alternatives:
        before, after = climate.regimes_of_good_sets(basin, today, period, warming_c, precip_change_pct)
    changes_pct = 100 * climate.volume_change(before, after, basin.latitude)
    monthly = pd.DataFrame(regimes).rename_axis("month")
    span_pct = float(changes_pct.min()), float(changes_pct.max())
    return ClimateChange(basin.label, pd.DataFrame(summaries), monthly, span_pct)


def snow_storage(
    basin: Basin, model: Model | str = registry.RECOMMENDED, period: Period | str | None = None
) -> pd.DataFrame:
    """Return the snow of each day, as a model simulates it. In a network it is that of all the land above the gauge.

    Args:
        basin: A basin or a network.
        model: A calibrated model, or a model's name.
        period: As `"2000-04-01:2007-03-31"`, both ends included. By default the whole record.

    Returns:
        By day: `swe_mm` over the basin, the same as `volume_hm3`, the `cover` (0-1), and `snow_line_m`, which is
            NaN with no snow.

    Examples:
        >>> snow = deshielo.snow_storage(deshielo.example_basin(), period="2015-04-01:2016-03-31")
        >>> snow["volume_hm3"].idxmax().month in (8, 9, 10)
        True
    """
    basin = basin.current()
    model = registry.model_from(model)
    run = over_catchment(basin, model, simulate(basin, model, period))
    swe_mm = storage.daily(run, "swe_mm")
    cover = storage.daily(run, "snow_cover")
    columns = {
        "swe_mm": swe_mm,
        "volume_hm3": storage.volume_hm3(swe_mm, run.attrs["area_km2"]),
        "cover": cover,
        "snow_line_m": storage.snow_line(run, cover.to_numpy()),
    }
    return pd.DataFrame(columns)
