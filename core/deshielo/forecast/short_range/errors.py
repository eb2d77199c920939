"""Model the flow's past errors: how long the latest error persists, and what remains after correcting for it."""

from dataclasses import dataclass, replace

import numpy as np

from deshielo.base.variables import Array

OFFSET = 0.05  # of the mean flow, added before taking logarithms, so that a dry river has a finite error
STALE_DAYS = 30  # an older observation corrects nothing
SEASON_DAYS = 45  # on either side of the issue date
FEWEST_DAYS = 90
MOST_CASES = 1000


@dataclass(frozen=True)
class ErrorModel:
    """An error model corrects simulated flow. An error is log(observed + offset) − log(simulated + offset)."""

    offset: float
    latest: float
    persistence: Array  # (lead,): the share of an error that is still there
    residuals: Array  # (lead, past case): what `persistence` did not explain

    def with_latest_error(self, simulated: Array, observed: Array) -> "ErrorModel":
        """Return a copy that takes its latest error from another run."""
        row = np.flatnonzero(np.isfinite(observed))[-1]
        return replace(self, latest=float(np.log((observed[row] + self.offset) / (simulated[row] + self.offset))))

    def corrected_paths(self, traces: Array) -> Array:
        """Return equally likely flows as (lead, path). Each path adds a past case to a trace; traces count equally."""
        steps, count = traces.shape
        cases = self.residuals.shape[1]
        paths = np.arange(count * -(-cases // count))
        error = self.latest * self.persistence[:steps, None] + self.residuals[:steps, paths % cases]
        return np.maximum((traces[:, paths % count] + self.offset) * np.exp(error) - self.offset, 0)


def age_of_latest(observed: Array, step_days: float) -> int | None:
    """Return the number of steps since the last observation, or None if there is no recent one."""
    recent = np.flatnonzero(np.isfinite(observed[::-1][: round(STALE_DAYS / step_days)]))
    return int(recent[0]) if len(recent) else None


def past_errors(simulated: Array, observed: Array, step_days: float, steps: int) -> ErrorModel | None:
    """Fit the error model for the `steps` after these series end. Return None if too little flow was gauged."""
    rows = np.flatnonzero(np.isfinite(observed))
    age = age_of_latest(observed, step_days)
    leads = (age or 0) + np.arange(1, steps + 1)
    if not len(rows) or not (offset := OFFSET * float(observed[rows].mean())):
        return None
    error = np.interp(np.arange(len(observed)), rows, np.log((observed[rows] + offset) / (simulated[rows] + offset)))

    # A case starts on an observation, and is followed by enough others that little of it is interpolated.
    starts = rows[rows + leads[-1] <= rows[-1]]
    following = np.searchsorted(rows, starts + leads[-1], "right") - np.searchsorted(rows, starts, "right")
    starts = starts[following >= 0.8 * np.median(following)] if len(starts) else starts
    if len(starts) < FEWEST_DAYS:
        return None
    days_before = (len(observed) - leads[0] - starts) * step_days
    in_season = starts[(days_before + SEASON_DAYS) % 365.25 <= 2 * SEASON_DAYS]
    starts = in_season if len(in_season) * step_days >= 2 * FEWEST_DAYS else starts
    starts = starts[np.linspace(0, len(starts) - 1, min(len(starts), MOST_CASES)).astype(int)]

    first = error[starts]
    later = error[starts + leads[:, None]]
    persistence = np.zeros(steps)
    if age is not None and first.var() > 0:
        slopes = later @ (first - first.mean()) / (len(first) * first.var())
        persistence = np.minimum.accumulate(np.clip(slopes, 0, 1))
    return ErrorModel(offset, float(error[rows[-1]]), persistence, later - persistence[:, None] * first)
