"""Forecast the flow of the next days."""

import math
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from deshielo.api.arguments import Name, ignore
from deshielo.api.workspace import WorkspaceLike, store_and_key
from deshielo.base.display import Displayable
from deshielo.base.messages import InputError
from deshielo.forecast.short_range.outlook import Crossing, crossing
from deshielo.io.files import read_bytes
from deshielo.models.parameters import Model
from deshielo.workspace.services.models import chosen_model
from deshielo.workspace.services.short_range import Cycle, NamedContent, ShortRangeForecaster


class NextDays(Displayable):
    """This is the result of `forecast_days`: a basin's flow over the next 90 days.

    Attributes:
        basin: The basin's records, with the observations that were added.
        model: The model that made the forecast.
        issued: The forecast's first step, which follows the last one with weather.
        flow: By step, the percentiles `p5_m3s`, `p10_m3s` and so on to `p95_m3s`.
        outlook: The rest, under the names of `deshielo cycle --json`: the percentiles of `volume_hm3` over the 90 days;
            in m³/s the `uncorrected` median, the `climatology` and `persistence`; and the counts of forecast
            `weather_steps`, their `members`, and past `years` of weather.
        notes: Sentences on how the forecast was made, and on why its bands may be too narrow.
        file: Where the forecast is archived, or would be.
        is_new: False if this very forecast was in the archive already.
    """

    def __init__(self, cycle: Cycle, model: Model) -> None:
        self.basin = cycle.basin
        self.model = model
        self.issued: pd.Timestamp = cycle.outlook.issued
        self.flow: pd.DataFrame = cycle.outlook.percentiles()
        self.outlook = cycle.outlook
        self.notes = [*cycle.notices, *cycle.outlook.notes]
        self.file = cycle.archived_as
        self.is_new = bool(cycle.changes)
        self._paths = cycle.paths

    def crossing(self, flow_m3s: float, *, below: bool = False) -> Crossing:
        """Return the chance that the flow passes a threshold at least once, and when it may do so.

        Args:
            flow_m3s: The threshold.
            below: Ask about falling below the threshold, and not about rising above it.

        Returns:
            The `chance` in the 90 days and the `chance_15_days` (0-1); and the times `earliest` and `likely`, by which
                that chance reaches 5 % and 50 %, or None.

        Examples:
            >>> deshielo.forecast_days("ejemplo", deshielo.model()).crossing(1000, below=True).chance
            1.0
        """
        if not 0 <= flow_m3s < math.inf:
            raise InputError("{name} cannot be {value:g}", name="flow_m3s", value=flow_m3s)
        return crossing(self.outlook, self._paths, flow_m3s, below)

    def _caption(self) -> str:
        return f"NextDays of {self.basin.label}, from {self.issued:%Y-%m-%d %H:%M}"

    def _table(self) -> pd.DataFrame:
        return self.flow[["p5_m3s", "p20_m3s", "p50_m3s", "p80_m3s", "p95_m3s"]]


def forecast_days(
    basin: Name,
    model: Model | str | None = None,
    *,
    workspace: WorkspaceLike = None,
    weather: Name | None = None,
    observations: Name | None = None,
    gauge: str | None = None,
    issue: bool = False,
    review: Callable[[NextDays], object] = ignore,
) -> NextDays:
    """Forecast the flow of the 90 days that follow the weather record, with its percentiles.

    Args:
        basin: The basin's name in the workspace, or its folder.
        model: By default the basin's chosen one. A model's name stands for its chosen set of that model.
        workspace: A `Workspace` or its folder. By default the usual one.
        weather: A file with a weather forecast: `date`, `precip_mm` per step, `temp_c`, and perhaps `member`.
            By default the downloaded one, or else past years' weather.
        observations: A file with the weather, flow (`flow_m3s`) and lake levels since the record's end.
        gauge: In a network, the node. By default its outlet.
        issue: Keep the observations and the state, and archive the forecast. Without it nothing is written.
        review: Called with the result before it is issued. It may raise, to stop that, but not write to the workspace.

    Examples:
        >>> days = deshielo.forecast_days("ejemplo", deshielo.model())
        >>> str(days.issued.date()), len(days.flow)
        ('2025-04-01', 90)
    """
    store, key = store_and_key(workspace, basin)
    forecaster = ShortRangeForecaster(store, key, gauge)
    chosen = model if isinstance(model, Model) else chosen_model(store, key, model)
    ahead = _content_of(weather)
    latest = _content_of(observations)
    if issue:
        cycle = forecaster.run(chosen, ahead, latest, before=lambda ready: review(NextDays(ready, chosen)))
    else:
        cycle = forecaster.prepare(chosen, ahead, latest)
        review(NextDays(cycle, chosen))
    return NextDays(cycle, chosen)


def _content_of(file: Name | None) -> NamedContent | None:
    return (read_bytes(Path(file)), str(file)) if file else None
