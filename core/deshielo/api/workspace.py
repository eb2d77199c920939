"""Define `Workspace`, through which programs read and change the user's folder."""

import warnings
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import pandas as pd

from deshielo.api import changes
from deshielo.api.arguments import Name, Names, Progress, ignore, listed
from deshielo.api.changes import Change
from deshielo.base.display import Displayable
from deshielo.base.messages import InputError, Message, choose
from deshielo.basin.basin import Basin
from deshielo.fitting.parameter_sets import model_of, set_of
from deshielo.forecast.seasonal.calendar import SeasonMonths
from deshielo.forecast.seasonal.gauge import ForecastPoint
from deshielo.forecast.seasonal.readiness import current_season, latest_measured
from deshielo.models.parameters import Model
from deshielo.workspace.services import editing, inventory, removing
from deshielo.workspace.services.editing import commit
from deshielo.workspace.services.history import KEPT_CHANGES, back_up, history_of, prune, restore, undo
from deshielo.workspace.services.issued import Issued, all_issued, read_issued, with_observed, withdraw
from deshielo.workspace.services.models import (
    choose_set,
    chosen_model,
    daily_key,
    open_basin,
    remove_set,
    save_sets,
    saved_sets,
)
from deshielo.workspace.services.rivers import Store, WorkspaceSnapshot
from deshielo.workspace.services.updates import UpdateRequest, plan_update


class Workspace(Displayable):
    """A workspace is the folder of basins that the dashboard and the commands use.

    Each change is all or nothing, and can be undone. Give a basin by its key, name, gauge code or folder's path.

    Args:
        root: The folder. By default `DESHIELO_WORKSPACE`, or else your data directory. It is made at the first change.

    Examples:
        >>> deshielo.Workspace("office").root.name
        'office'
    """

    def __init__(self, root: str | Path | None = None) -> None:
        self._root = Store(root).root

    @property
    def root(self) -> Path:
        """Return the workspace's folder."""
        return self._root

    def _caption(self) -> str:
        return f"Workspace {self.root}"

    def _table(self) -> pd.DataFrame:
        return self.basins().drop(columns=["lacks", "unused"])

    def basins(self, basins: Names = ()) -> pd.DataFrame:
        """Return a table of what each basin holds, to which date, and what it lacks.

        Args:
            basins: The basins' names. By default all.

        Returns:
            By key: its `name` and gauge `code`; whether it is `built_in` or `synthetic`; its first and last whole
                `seasons`; the dates `flow_to` and `precip_to`; the `latest_season` that can be forecast; its
                `normal_period`; the `folder`, `daily` period and chosen `parameters` of its daily model; and sentences
                on what it `lacks`, and on the stored series that are `unused`.

        Examples:
            >>> deshielo.Workspace().basins().loc["maipo", "name"]
            'Maipo en El Manzano'
        """
        snapshot = WorkspaceSnapshot(store_of(self))
        rivers = [snapshot.index.get(name) for name in listed(basins)] or list(snapshot.index)
        return inventory.as_table(inventory.inventory_of(snapshot, river) for river in dict.fromkeys(rivers))

    def basin(self, basin: Name) -> Basin:
        """Return your own copy of the daily records of a basin or a network, for `simulate` and `calibrate`.

        Args:
            basin: The basin's name.

        Examples:
            >>> deshielo.Workspace().basin("ejemplo").synthetic
            True
        """
        store, key = store_and_key(self, basin)
        return deepcopy(open_basin(store, key))

    def models(self, basin: Name) -> pd.DataFrame:
        """Return a table of the parameter sets saved for a basin, the oldest first. A damaged one gives a warning.

        Args:
            basin: The basin's name.

        Returns:
            By name: its `model`, the period that it was `calibrated_on`, whether it is the `chosen` set of that model,
                and whether it is the one used `in_forecasts`.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model("gr4j"), "by hand")
            >>> office.models("ejemplo")["model"].to_dict()
            {'by hand': 'gr4j'}
        """
        store, key = store_and_key(self, basin)
        saved = saved_sets(store, key)
        for fault in saved.faults:
            warnings.warn(UserWarning(fault), stacklevel=2)
        return saved.as_table()

    def model(self, basin: Name, name: str | None = None) -> Model:
        """Return a model with the values that were saved for a basin.

        Args:
            basin: The basin's name.
            name: A saved set's name. By default the set that the forecasts use or, with a warning, the default model.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model("gr4j"), "by hand")
            >>> office.model("ejemplo").key
            'gr4j'
        """
        store, key = store_and_key(self, basin)
        if name is None:
            return chosen_model(store, key)
        return model_of(choose(Message("parameter set"), name, saved_sets(store, key).sets))

    def save_model(self, basin: Name, model: Model, name: str) -> str:
        """Save a model for a basin, and choose it for its forecasts.

        Args:
            basin: The basin's name.
            model: The model to save, such as a calibration's.
            name: A name for this set of parameters.

        Returns:
            The name that the set got. A name that is taken gets a number, so no set is replaced.

        Examples:
            >>> office = deshielo.Workspace()
            >>> [office.save_model("ejemplo", deshielo.model(), "first") for _ in range(2)]
            ['first', 'first (2)']
        """
        store, key = store_and_key(self, basin)
        return save_sets(store, key, [set_of(model, name)])[0]

    def choose_model(self, basin: Name, name: str) -> None:
        """Have a basin's forecasts use another of its saved sets.

        Args:
            basin: The basin's name.
            name: The set's name, as `models` lists it.

        Examples:
            >>> office = deshielo.Workspace()
            >>> names = [office.save_model("ejemplo", deshielo.model(key), key) for key in ("gr4j", "hbv96")]
            >>> office.choose_model("ejemplo", "gr4j")
            >>> office.model("ejemplo").key
            'gr4j'
        """
        store, key = store_and_key(self, basin)
        choose_set(store, key, name)

    def update(
        self,
        basins: Names = (),
        *,
        name: str | None = None,
        area_km2: float | None = None,
        daily: bool = False,
        weather: bool = False,
        accept_terms: bool = False,
        force: bool = False,
        progress: Progress = ignore,
    ) -> Change:
        """Download the open monthly records and the SOI, or read them from `DESHIELO_MIRROR`.

        Args:
            basins: Names, or the codes of gauges to add. By default all that have open records.
            name: For one gauge's code: a name for it, or the basin that it is.
            area_km2: For one gauge: its area, to turn mm into hm³.
            daily: Also download their daily records, outline and bands, from CAMELS-CL: 290 MB, once.
            weather: Also download their weather to date and for the next 15 days, from Open-Meteo.
            accept_terms: Accept Open-Meteo's terms, which the error for `weather` states. It is needed once.
            force: Save even what would be questioned.
            progress: Called with the share done (0-1). It may raise, to cancel.

        Examples:
            >>> deshielo.Workspace().update("maipo").basins
            ['maipo']
        """
        store = store_of(self)
        request = UpdateRequest(listed(basins), name or "", area_km2, daily, weather, accept_terms)
        change = changes.of_proposal(commit(plan_update(store, request, progress), force))
        snapshot = WorkspaceSnapshot(store)
        updated = [snapshot.forecast_point(snapshot.index.rivers[key]) for key in change.basins]
        credits = dict.fromkeys(credit for point in updated for credit in point.credits)
        return replace(change, notes=[*change.notes, *_coming_season_reminder(updated)], credits=list(credits))

    def set_normal(self, seasons: tuple[int, int] | None, basins: Names = ()) -> Change:
        """Set the period that a normal is the mean of.

        Args:
            seasons: The first and the last season, as `(1991, 2020)`. None goes back to the default.
            basins: The basins' names. By default all that have no period of their own.

        Examples:
            >>> change = deshielo.Workspace().set_normal((1995, 2010), "maipo")
            >>> deshielo.forecast_basins("maipo").forecasts[0].normal_period
            (1995, 2010)
        """
        return changes.of_proposal(commit(editing.propose_normal(store_of(self), listed(basins), seasons)))

    def set_season(self, months: tuple[int, int] | None, basins: Names = (), *, force: bool = False) -> Change:
        """Set the months of the melt season.

        Args:
            months: The first and the last month, as `(10, 4)` for October to April. None goes back to the default.
            basins: The basins' names. By default all that have no months of their own.
            force: Save even if volumes given by season would then be taken as those of the new months.

        Examples:
            >>> print(*deshielo.Workspace().set_season((10, 4), "ejemplo").done)
            The season is now October to April.
        """
        chosen = SeasonMonths.between(*months) if months else None
        return changes.of_proposal(commit(editing.propose_months(store_of(self), listed(basins), chosen), force))

    def issued(self, files: Names = ()) -> list[Issued]:
        """Reopen issued seasonal forecasts, with what has been observed since.

        Args:
            files: The issued files' paths. By default all that are in force, the oldest first.

        Examples:
            >>> made = deshielo.forecast_basins("maipo", 2014, issue=True)
            >>> [frozen.path.name for frozen in deshielo.Workspace().issued()]
            ['2014_09_01_combined.json']
        """
        store = store_of(self)
        found = [read_issued(Path(file)) for file in listed(files)] or all_issued(store)
        return [replace(frozen, forecasts=with_observed(frozen, store)) for frozen in found]

    def withdraw(self, file: Name) -> Change:
        """Withdraw an issued forecast. It is kept as it was, apart from those in force.

        Args:
            file: The issued file's name or path.

        Examples:
            >>> office = deshielo.Workspace()
            >>> change = office.withdraw(deshielo.forecast_basins("maipo", 2014, issue=True).file)
            >>> office.issued()
            []
        """
        return changes.of_transaction(withdraw(store_of(self), str(file)))

    def remove(self, basin: str, *, season: int | None = None, parameters: str | None = None) -> Change:
        """Remove a basin's records, or part of them. A built-in basin stays, as it was published.

        Args:
            basin: The basin's name.
            season: Remove only what you added to the season that starts in this year.
            parameters: Remove only the saved set of this name.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> office.remove("ejemplo", parameters="first").number
            2
        """
        store = store_of(self)
        if season is not None and parameters is not None:
            raise InputError("Give --season or --parameters, and not both")
        if parameters is not None:
            return changes.of_transaction(remove_set(store, daily_key(store, basin), parameters))
        if season is not None:
            return changes.of_transaction(removing.remove_season(store, basin, season))
        return changes.of_transaction(removing.remove_basin(store, basin))

    def history(self) -> pd.DataFrame:
        """Return a table of every change, the latest first.

        Returns:
            By number: `when` and `who`; its `action` in a word, and its `description`; the change that it `undoes`,
                if any; whether it is `undone`; and the `files` that it wrote or removed.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> office.history()["action"].tolist()
            ['parameters']
        """
        return history_of(store_of(self)).as_table()

    def undo(self, number: int | None = None, *, force: bool = False) -> int:
        """Undo a change, and return its number.

        Args:
            number: The change's number in `history`. By default the last change that is not undone.
            force: Undo even if one of the change's files was edited by hand since.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> office.undo()
            1
        """
        return undo(store_of(self), number, force).number

    def prune(self, keep: int = KEPT_CHANGES) -> int:
        """Delete the older changes from the history, so that they can no longer be undone. Return how many went.

        Args:
            keep: How many of the last changes stay.

        Examples:
            >>> office = deshielo.Workspace()
            >>> names = [office.save_model("ejemplo", deshielo.model(), name) for name in ("first", "second")]
            >>> office.prune(keep=1)
            1
        """
        return prune(store_of(self), keep)

    def backup(self, file: Name) -> int:
        """Write the whole workspace, with its history, to one zip file. Return the number of files in it.

        Args:
            file: A zip file to write.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> office.backup("office.zip")
            3
        """
        return back_up(store_of(self), Path(file))

    def restore(self, file: Name) -> Change:
        """Make the workspace what it was at a backup, but keep the forecasts issued since. That can be undone too.

        Args:
            file: A zip file that `backup` wrote.

        Examples:
            >>> office = deshielo.Workspace()
            >>> name = office.save_model("ejemplo", deshielo.model(), "first")
            >>> count = office.backup("office.zip")
            >>> change = deshielo.Workspace("laptop").restore("office.zip")
            >>> deshielo.Workspace("laptop").models("ejemplo").index.tolist()
            ['first']
        """
        return changes.of_transaction(restore(store_of(self), Path(file)))


WorkspaceLike = Workspace | str | Path | None


def store_of(workspace: WorkspaceLike) -> Store:
    """Open a new `Store` for each call: others may have written since, and a folder added in one call must not stay."""
    return Store(workspace.root if isinstance(workspace, Workspace) else workspace)


def store_and_key(workspace: WorkspaceLike, basin: Name) -> tuple[Store, str]:
    """Return the workspace's store, and the key of this basin's daily records in it."""
    store = store_of(workspace)
    return store, daily_key(store, str(basin))


def _coming_season_reminder(updated: list[ForecastPoint]) -> list[Message]:
    """Return a reminder to add the coming season's readings, unless some river's records reach that season."""
    if not updated:
        return []
    coming = current_season(updated[0])
    if any(season >= coming for season, _ in filter(None, map(latest_measured, updated))):
        return []
    text = Message(
        "The records do not reach season {season}. `deshielo update --weather` brings its precipitation from ERA5.",
        season=str(coming),
    )
    return [text]
