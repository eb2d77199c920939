"""Find the dates and observed values that a plan would take from a basin, beyond what its recipe asks for."""

from collections.abc import Collection, Mapping

import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.base.periods import Period
from deshielo.base.variables import SERIES
from deshielo.basin.basin import Basin
from deshielo.basin.network import NetworkBasin
from deshielo.io.network_file import SUBBASINS
from deshielo.prepare.flags import DAY, FILLED, variable_label
from deshielo.prepare.recipe import TEMPERATURES, Recipe, base_name
from deshielo.prepare.stations.screening import during
from deshielo.workspace.importing.planning import Plan
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.raw_folder import read_flags

MOST_SCREENED = 0.05  # of a series: new limits are meant to remove a few values, and more is likely a slip
_FILLED_NAMES = [flag.name.lower() for flag in FILLED]

Observed = dict[tuple[str, str], pd.DatetimeIndex]  # the steps with a value, by node and variable


def questions(workspace: Store, plan: Plan, by_node: bool = True) -> list[Message]:
    """Return sentences on the dates that the record would lose, and on the observed values that would go.

    Without `by_node`, a value is lost only if no node of the network has one for that step.
    """
    before = plan.earlier_basin
    after = plan.basin
    if before is None or after is None:
        return []
    is_cut = after.record.start > before.record.start or after.record.end < before.record.end
    dates = [_lost_dates(before.record, after.record)] if is_cut else []
    return [*dates, *_lost_values(workspace, plan, before, after, by_node)]


def _lost_dates(before: Period, after: Period) -> Message:
    day = DAY.to_pytimedelta()
    cuts = []
    if after.start > before.start:
        cuts.append((before.start, min(after.start - day, before.end)))
    if after.end < before.end:
        cuts.append((max(after.end + day, before.start), before.end))
    return Message(
        "The record would lose {days} days ({cuts}), and run from {start} to {end}.",
        days=sum((last - first).days + 1 for first, last in cuts),
        cuts=Listing(Message("{first} to {last}", first=str(first), last=str(last)) for first, last in cuts),
        start=str(after.start),
        end=str(after.end),
    )


def _lost_values(workspace: Store, plan: Plan, before: Basin, after: Basin, by_node: bool) -> list[Message]:
    """Return a sentence for each series that would lose observations which the user did not ask to remove."""
    assert plan.earlier_raw is not None
    old_recipe = plan.earlier_raw.recipe
    recipe = plan.raw.recipe
    screened = _series_with_new_limits(old_recipe, recipe)
    # Filling elsewhere follows from the choice of stations, and is no loss.
    unfilled = screened | ({"flow_m3s"} if old_recipe.score_filled_flow else set())
    old_flags = _stored_flags(workspace, plan.key, before) if unfilled else {}
    observed_before = _observed(before, old_flags, unfilled, by_node)
    observed_after = _observed(after, plan.flags, unfilled, by_node)
    is_same_step = before.step_days == after.step_days

    sentences = []
    for (node, variable), steps in observed_before.items():
        kept = observed_after.get((node, variable), steps[:0])
        lost = steps.difference(kept) if is_same_step else steps[~steps.normalize().isin(kept.normalize())]
        if SERIES[variable].forcing:
            if not is_same_step or (variable == "pet_mm" and recipe.pet != old_recipe.pet):
                continue
            lost = lost.intersection(after.time)  # the dates that are cut have a sentence of their own
        lost = _not_excluded(lost, variable, recipe)
        is_few_screened = variable in screened and len(lost) <= MOST_SCREENED * len(steps)
        if len(lost) and not (is_few_screened and lost.isin(after.time).all()):
            sentences.append(_sentence(before, node, variable, lost, len(steps)))
    return sentences


def _sentence(basin: Basin, node: str, variable: str, lost: pd.DatetimeIndex, total: int) -> Message:
    text = Message(
        "{variable}: {count} of {total} observed values would no longer be used, from {first} to {last}.",
        variable=variable_label(variable),
        count=len(lost),
        total=total,
        first=str(lost.min().date()),
        last=str(lost.max().date()),
    )
    if node and isinstance(basin, NetworkBasin):
        return Message("{file}: {cause}", file=basin.network.nodes[node].name, cause=text)
    return text


def _series_with_new_limits(before: Recipe, after: Recipe) -> set[str]:
    changed = {limits.variable for limits in set(before.limits) ^ set(after.limits)}
    return {series for series in SERIES if changed.intersection(_made_from(series))}


def _made_from(variable: str) -> tuple[str, ...]:
    """Return the recorded variables that may lie behind one of a basin's series."""
    if variable in TEMPERATURES:
        return TEMPERATURES
    return (variable, "runoff_mm") if variable == "flow_m3s" else (variable,)


def _not_excluded(steps: pd.DatetimeIndex, variable: str, recipe: Recipe) -> pd.DatetimeIndex:
    for exclusion in recipe.exclusions:
        if base_name(exclusion.variable) in _made_from(variable):
            steps = steps[~during(steps, exclusion.period)]
    return steps


def _stored_flags(workspace: Store, key: str, basin: Basin) -> dict[str, pd.DataFrame]:
    folder = workspace.folder(key)
    found = {node: read_flags(folder / SUBBASINS / node if node else folder) for node in basin.subbasins}
    return {node: flags for node, flags in found.items() if flags is not None}


def _observed(basin: Basin, flags: Mapping[str, pd.DataFrame], unfilled: Collection[str], by_node: bool) -> Observed:
    """Return the steps that have each series, in any band. Filled values of the `unfilled` series do not count."""
    tables = {node: subbasin.series for node, subbasin in basin.subbasins.items()}
    if isinstance(basin, NetworkBasin):
        for key, junction in basin.network.nodes.items():
            if junction.is_gauged and not junction.basin:
                tables[key] = pd.DataFrame({"flow_m3s": junction.observed}, basin.time)
    observed: Observed = {}
    for node, series in tables.items():
        for column in (column for column in series if base_name(column) in SERIES):
            variable = base_name(column)
            has_value = series[column].notna()
            if variable in unfilled and column in flags.get(node, ()):
                has_value &= ~flags[node][column].reindex(series.index).isin(_FILLED_NAMES)
            label = (node if by_node else "", variable)
            steps = series.index[has_value]
            observed[label] = observed[label].union(steps) if label in observed else steps
    return observed
