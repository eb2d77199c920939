"""Rank parameters by their effect over their whole ranges, with SALib's Morris screening and Sobol indices."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from deshielo.base.messages import InputError, Message, choose
from deshielo.base.periods import Period
from deshielo.basin.basin import Basin
from deshielo.fitting.limits import MOST_SETS, check_seed
from deshielo.fitting.space import Ranges, Space
from deshielo.fitting.sweeps import MEASURES, measure, tornado
from deshielo.models import registry
from deshielo.models.parameters import Model

METHODS = {"tornado": Message("±10 %"), "morris": Message("Morris"), "sobol": Message("Sobol")}
SAMPLES = {"morris": 100, "sobol": 1024}
SLOW_SAMPLES = {"morris": 16, "sobol": 32}
MORRIS_LEVELS = 10


def default_samples(model: Model, method: str) -> int:
    return (SLOW_SAMPLES if model.is_slow else SAMPLES)[method]


def sensitivity(
    basin: Basin,
    model: Model | str = registry.RECOMMENDED,
    period: Period | str | None = None,
    *,
    method: str = "morris",
    target: str = "kge_prime",
    samples: int | None = None,
    free: Iterable[str] | None = None,
    ranges: Ranges | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> pd.DataFrame:
    """Rank the parameters by their effect on a score or on the melt volume.

    Args:
        basin: A basin or a network.
        model: From `model` or `load_parameters`, or a model's name.
        period: As `"2000-04-01:2007-03-31"`, both ends included. By default the whole record.
        method: `tornado` (each ±10 %), `morris` or `sobol`.
        target: `kge_prime`, `r`, `beta`, `gamma`, `kge`, `alpha`, `nse` or `melt_volume_hm3`.
        samples: Morris's trajectories (100), or Sobol's base (1024), for at most 250 000 runs.
        free: The parameters, or stages, to move. By default those that a calibration moves.
        ranges: `(low, high)` by parameter, in its own unit, in place of its plausible range.
        seed: The same seed gives the same result.
        progress: Called with the share done (0-1). It may raise, to cancel.

    Returns:
        A row for each parameter, the most influential first. `_conf` columns are 95 % half-widths.

    Examples:
        >>> table = deshielo.sensitivity(deshielo.example_basin(), method="tornado", target="melt_volume_hm3")
        >>> table.index[0]
        'precip_factor'
    """
    basin = basin.current()
    model = registry.model_from(model)
    choose(Message("method"), method, METHODS)
    choose(Message("target"), target, MEASURES)
    check_seed(seed)
    own_values = {name: [value] for name, value in model.values.items()}
    if np.isnan(measure(basin, model, own_values, period, float32=True)[target][0]):
        raise InputError("{target} is undefined on this period; is there observed flow?", target=target)
    if method == "tornado":
        return tornado(basin, model, target, period, progress)

    from SALib.analyze import morris, sobol  # slow to import
    from SALib.sample import morris as morris_design
    from SALib.sample import sobol as sobol_design

    space = Space.of(model, basin, free, ranges)
    if samples is None:
        samples = default_samples(model, method)
    count = len(space.ranges)
    most_samples = MOST_SETS // (count + 2)
    if not 4 <= samples <= most_samples:
        raise InputError("Give from 4 to {most} samples", most=most_samples)
    problem = {"num_vars": count, "names": list(space.ranges), "bounds": [[0, 1]] * count}
    seed += 1  # SALib takes 0 for no seed
    if method == "morris":
        points = morris_design.sample(problem, samples, MORRIS_LEVELS, seed=seed)
    else:
        points = sobol_design.sample(problem, 2 ** (samples - 1).bit_length(), calc_second_order=False, seed=seed)

    results = measure(basin, model, space.values(points), period, progress, float32=True)[target].to_numpy()
    results = np.nan_to_num(results, nan=np.nanmin(results))  # a river run dry has no score
    if target in ("kge", "kge_prime", "nse"):
        results = results / (2 - results)  # bounded (Mathevet et al. 2006), or absurd sets would decide

    if method == "morris":
        indices = morris.analyze(problem, points, results, num_levels=MORRIS_LEVELS, seed=seed)
        columns = {"mu_star": "mu_star", "mu_star_conf": "mu_star_conf", "sigma": "sigma"}
    else:
        indices = sobol.analyze(problem, results, calc_second_order=False, seed=seed)
        columns = {"total": "ST", "total_conf": "ST_conf", "first": "S1", "first_conf": "S1_conf"}
    table = pd.DataFrame({name: np.asarray(indices[key]) for name, key in columns.items()}, list(space.ranges))
    return table.sort_values(table.columns[0], ascending=False).rename_axis("parameter")
