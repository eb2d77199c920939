"""The workspace, as programs see it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path

import pandas as pd

from deshielo.base.display import Shown
from deshielo.basin.basin import Basin
from deshielo.fitting.parameter_sets import set_of
from deshielo.forecast.seasonal.calendar import IssueDay
from deshielo.forecast.seasonal.methods import RECOMMENDED, Setup
from deshielo.forecast.seasonal.result import Forecast
from deshielo.models.parameters import Model
from deshielo.workspace import backups, history, workspace
from deshielo.workspace.downloads import update as updating
from deshielo.workspace.gauges import Gauges, chosen_model
from deshielo.workspace.holdings import holding_of
from deshielo.workspace.proposals import carry_out
from deshielo.workspace.targets import Target, daily_key, targets_of


class Workspace(Shown):
    """The folder of basins that the dashboard and the commands use. Each change is all or nothing, and can be undone.

    A basin is named by its key, its name or its gauge's code, or by the path of its folder.

    Args:
        root: The folder. By default `DESHIELO_WORKSPACE`, or else your data directory. It is made at the first change.

    Examples:
        >>> deshielo.Workspace("office").root.name
        'office'
    """

    def __init__(self, root: str | Path | None = None) -> None:
        self._opened = workspace.Workspace(root)

    @property
    def _store(self) -> workspace.Workspace:
        """A program may hold this for long, while others write."""
        self._opened.settle()
        return self._opened

    @property
    def root(self) -> Path:
        """The folder."""
        return self._opened.root

    def _caption(self) -> str:
        return f"Workspace {self.root}"

    def _table(self) -> pd.DataFrame:
        return self.basins().drop(columns="lacks")

    def basins(self) -> pd.DataFrame:
        """Every basin by key: its `name` and `code`, what it holds, to which date, and what it `lacks`.

        Examples:
            >>> deshielo.Workspace().basins().loc["maipo", "name"]
            'Maipo en El Manzano'
        """
        gauges = Gauges(self._store)
        return pd.DataFrame([holding_of(gauges, river).as_data() for river in gauges.basins]).set_index("basin")

    def basin(self, basin: str) -> Basin:
        """The daily records of a basin or a network, for `simulate` and `calibrate`. They are your own copy.

        Args:
            basin: Its name.

        Examples:
            >>> deshielo.Workspace().basin("ejemplo").synthetic
            True
        """
        return deepcopy(self._store.basin(daily_key(self._store, basin)))

    def model(self, basin: str) -> Model:
        """The model that a basin's forecasts use. If none was saved, the default one, with a warning.

        Args:
            basin: Its name.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model("gr4j"), "by hand")
            >>> office.model("ejemplo").key
            'gr4j'
        """
        return chosen_model(self._store, daily_key(self._store, basin))

    def save_model(self, basin: str, model: Model, name: str) -> str:
        """Save a model for a basin, and choose it for its forecasts.

        Args:
            basin: Its name.
            model: Such as a calibration's.
            name: For this set of parameters.

        Returns:
            The name that it got, which has a number if it was taken: no set is replaced.

        Examples:
            >>> office = deshielo.Workspace()
            >>> [office.save_model("ejemplo", deshielo.model(), "first") for _ in range(2)]
            ['first', 'first (2)']
        """
        return self._store.save_parameter_set(daily_key(self._store, basin), set_of(model, name))

    def update(self, basins: Sequence[str] = (), *, daily: bool = False, force: bool = False) -> list[str]:
        """Download the open monthly records and the SOI, or read them from `DESHIELO_MIRROR`.

        Args:
            basins: Names, or the codes of gauges to add. By default all that have open records.
            daily: Also their daily records, outline and bands, from CAMELS-CL: 290 MB, once.
            force: Save even what would be questioned.

        Returns:
            The keys of the basins that were updated.

        Examples:
            >>> deshielo.Workspace().update(["maipo"])
            ['maipo']
        """
        wish = updating.Wish([basins] if isinstance(basins, str) else basins, daily=daily)
        saved = carry_out(updating.update(self._store, wish), force)
        return [river.key for river in saved.rivers()]

    def forecast_season(
        self,
        basin: str,
        season: int,
        method: str = RECOMMENDED,
        *,
        issued: dt.date | str | None = None,
        predictors: Mapping[str, float] | None = None,
    ) -> Forecast:
        """The forecast that the dashboard shows: from all the records here, and the basin's chosen model.

        Args:
            basin: Its name.
            season: The year in which it starts.
            method: `combined`, or another that `deshielo forecast --help` lists.
            issued: The issue date, as `"2014-12-01"` or `"12-01"`. By default the season's first day.
            predictors: A scenario: readings such as `precip_mm`, `flow_m3s` or `swe_mm`, in the place of its own.

        Examples:
            >>> deshielo.Workspace().forecast_season("maipo", 2014).year_type
            'dry'
        """
        target = self._target(basin)
        day = IssueDay.of(issued, target.gauge.first_month, season)
        return target.forecast(season, Setup(method, day), predictors)

    def hindcast(
        self, basin: str, method: str = RECOMMENDED, *, issued: str | None = None, forward: bool = False
    ) -> list[Forecast]:
        """A forecast of every observed season, each made without that season.

        Args:
            basin: Its name.
            method: As for `forecast_season`.
            issued: The issue day, as `"12-01"`. By default the season's first day.
            forward: Whether to learn from earlier seasons only.

        Examples:
            >>> len(deshielo.Workspace().hindcast("maipo", "ridge"))
            23
        """
        target = self._target(basin)
        return target.hindcast(Setup(method, IssueDay.of(issued, target.gauge.first_month), forward))

    def _target(self, basin: str) -> Target:
        return targets_of(Gauges(self._store), [basin])[0]

    def history(self) -> pd.DataFrame:
        """Every change by number, the latest first: `when`, `who`, its `action` and `description`, and if `undone`.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> office.history()["action"].tolist()
            ['parameters']
        """
        past = history.history_of(self._store)
        rows = {
            entry.number: (entry.when, entry.who, entry.action, str(entry.description), entry.number in past.undone)
            for entry in past.entries
        }
        columns = ["when", "who", "action", "description", "undone"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("number")

    def undo(self, number: int | None = None, *, force: bool = False) -> int:
        """Take back a change, and give its number.

        Args:
            number: As `history` gives it. By default the last that stands.
            force: Even if one of its files was edited by hand since.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> office.undo()
            1
        """
        return history.undo(self._store, number, force).number

    def backup(self, file: str | Path) -> int:
        """Write the whole workspace, with its history, to one file, and give the count of files in it.

        Args:
            file: A zip file to write. `deshielo restore` reads it.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> office.backup("office.zip")
            3
        """
        return backups.back_up(self._store, Path(file))


Place = Workspace | str | Path | None


def store_of(place: Place) -> workspace.Workspace:
    return place._store if isinstance(place, Workspace) else workspace.Workspace(place)
