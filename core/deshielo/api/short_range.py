"""The forecast for the next days."""

from pathlib import Path

import pandas as pd

from deshielo.api.workspace import Place, store_of
from deshielo.base.display import Shown
from deshielo.forecast.short_range.outlook import crossing
from deshielo.io.files import read_bytes
from deshielo.models.parameters import Model
from deshielo.workspace.gauges import chosen_model
from deshielo.workspace.short_range import Cycle, Operation
from deshielo.workspace.targets import daily_key


class NextDays(Shown):
    """What `forecast_days` gives. `chance_above(flow_m3s)` and `chance_below` are of doing so once in its 90 days.

    Attributes:
        issued: Its first step, which follows the last one with weather.
        flow: By step, the percentiles `p5_m3s`, `p10_m3s` and so on to `p95_m3s`.
        notes: Sentences on how it was made, and on why its bands may be too narrow.
    """

    def __init__(self, cycle: Cycle) -> None:
        self._cycle = cycle
        self.issued: pd.Timestamp = cycle.outlook.issued
        self.flow: pd.DataFrame = cycle.outlook.percentiles()
        self.notes = [str(note) for note in (*cycle.notices, *cycle.outlook.notes)]

    def chance_above(self, flow_m3s: float) -> float:
        return crossing(self._cycle.outlook, self._cycle.paths, flow_m3s).chance

    def chance_below(self, flow_m3s: float) -> float:
        return crossing(self._cycle.outlook, self._cycle.paths, flow_m3s, below=True).chance

    def _caption(self) -> str:
        return f"NextDays of {self._cycle.basin.label}, from {self.issued:%Y-%m-%d %H:%M}"

    def _table(self) -> pd.DataFrame:
        return self.flow[["p5_m3s", "p20_m3s", "p50_m3s", "p80_m3s", "p95_m3s"]]


def forecast_days(
    basin: str,
    model: Model | None = None,
    *,
    workspace: Place = None,
    weather: str | Path | None = None,
    observations: str | Path | None = None,
    gauge: str | None = None,
    issue: bool = False,
) -> NextDays:
    """The flow of the 90 days that follow the weather record, with its bands.

    Args:
        basin: Its name in the workspace, or its folder.
        model: By default the basin's chosen one.
        workspace: A `Workspace` or its folder. By default the usual one.
        weather: A file with a weather forecast: `date`, `precip_mm` per step, `temp_c`, and perhaps `member`.
            By default the downloaded one, or else past years' weather.
        observations: A file with the weather, flow (`flow_m3s`) and lake levels since the record's end.
        gauge: In a network, the node. By default its outlet.
        issue: Keep the observations and the state, and archive the forecast. Without it nothing is written.

    Examples:
        >>> days = deshielo.forecast_days("ejemplo", deshielo.model())
        >>> str(days.issued.date()), len(days.flow)
        ('2025-04-01', 90)
    """
    store = store_of(workspace)
    key = daily_key(store, basin)
    operation = Operation(store, key, gauge)
    ahead, latest = ((read_bytes(Path(path)), str(path)) if path else None for path in (weather, observations))
    work = operation.run if issue else operation.prepare
    return NextDays(work(model or chosen_model(store, key), ahead, latest))
