"""Find the new observations of a short-range cycle that look like typing errors."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from deshielo.base.messages import Message
from deshielo.base.periods import time_text
from deshielo.basin.basin import Basin
from deshielo.prepare.flags import variable_label

OUTLIER_MARGIN = 0.25  # a value is an outlier this share of the record's range beyond either end
RARE_CHANGE = 0.998  # the quantile of the record's changes of flow beyond which a change is in doubt
LEAST_FACTOR, MOST_FACTOR = 5, 100  # bounds on that change
TRICKLE = 0.001  # of the mean flow, added so that a change from a dry bed is finite


def doubts_about(new: pd.DataFrame, basin: Basin, today: dt.date) -> list[Message]:
    """Return a sentence on each doubt about observations, indexed by subbasin and date, that would extend a basin."""
    doubts = []
    dates = new.dropna(how="all").index.get_level_values("date")
    if len(ahead := dates[dates.normalize() > pd.Timestamp(today)]):
        text = Message("Check this: {date} is given as observed, but has not come yet.", date=time_text(ahead.min()))
        doubts.append(text)
    for key, rows in new.groupby(level="subbasin"):
        record = basin.subbasins[key].series if key in basin.subbasins else pd.DataFrame()
        for name in rows.columns.intersection(record.columns):
            values = rows[name].droplevel("subbasin").dropna().sort_index()
            found = list(_outliers(values, record[name]))
            if name == "flow_m3s":
                found += _flow_jumps(values, record[name])
            doubts += found[:1]
    return doubts


def _outliers(values: pd.Series, record: pd.Series) -> Iterator[Message]:
    margin = OUTLIER_MARGIN * (record.max() - record.min())
    for date, value in values[(values < record.min() - margin) | (values > record.max() + margin)].items():
        yield Message(
            "Check this: {variable} of {value:g} on {date} is far outside all the record.",
            variable=variable_label(str(values.name)),
            value=float(value),
            date=time_text(date),
        )


def _flow_jumps(flows: pd.Series, record: pd.Series) -> Iterator[Message]:
    """Yield a sentence on each flow that differs from the last one by more than the river does in so many steps."""
    if not record.mean() > 0:
        return
    trickle = TRICKLE * record.mean()
    logs = np.log(record.clip(lower=0) + trickle)
    known = flows.combine_first(record).dropna()
    step = record.index[1] - record.index[0]
    limits: dict[int, float] = {}  # by the number of steps between two flows
    for date, flow in flows.items():
        row = known.index.get_loc(date)
        if row == 0:
            continue
        last_date, last_flow = known.index[row - 1], known.iloc[row - 1]
        steps = (date - last_date) // step
        if steps not in limits:
            rare = np.exp(logs.diff(steps).abs().quantile(RARE_CHANGE))
            limits[steps] = np.fmin(np.maximum(rare, LEAST_FACTOR), MOST_FACTOR)
        if not 1 / limits[steps] <= (flow + trickle) / (last_flow + trickle) <= limits[steps]:
            yield Message(
                "Check this: a flow of {value:g} m³/s on {date} is far from the {last:g} m³/s of {last_date}.",
                value=float(flow),
                date=time_text(date),
                last=float(last_flow),
                last_date=time_text(last_date),
            )
