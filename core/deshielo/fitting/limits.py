"""These limits on a study's size are checked before any work, so that a typing slip is refused at once."""

from deshielo.base.messages import InputError

MOST_EVALUATIONS = 1_000_000  # of a calibration: about a hundred times the usual
MOST_SETS = 250_000  # of a sweep or a sensitivity study
LARGEST_SEED = 2**63 - 1  # the largest that a parameter file can hold


def check_seed(seed: int) -> None:
    if not 0 <= seed <= LARGEST_SEED:
        raise InputError("The seed must lie between 0 and {most}", most=str(LARGEST_SEED))


def check_evaluations(evaluations: int | None) -> None:
    if evaluations is not None and not 1 <= evaluations <= MOST_EVALUATIONS:
        raise InputError("Give from 1 to {most} evaluations", most=MOST_EVALUATIONS)
