"""Regress the volume on predictors. Each regression gives a Student-t predictive distribution."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.special import betaln, stdtrit

from deshielo.base.variables import Array
from deshielo.forecast.distribution import student_t_quantiles
from deshielo.forecast.seasonal.fold import Fold, Prediction
from deshielo.forecast.seasonal.predictors import NEXT_GROUPS

# For each power of the predictors, the powers of volume tried with it. Power 0 is the logarithm.
POWERS = {0.5: (0.0, 0.25, 0.5), 1.0: (0.25, 0.5, 1.0)}
PRIOR_VARIANCES = np.logspace(-2.5, 1.5, 9)[:, None]  # of a coefficient, over that of the noise
DRIFT_YEARS = 100
DRIFT_VARIANCES = (2, 8)  # of the level, over that of a coefficient
TEMPERING = 0.5  # flattens the evidence weights, as no candidate model is the true one


def ridge(fold: Fold) -> Prediction:
    """Average ridge regressions on the basin's own predictors, alone and with each adjacent DGA group's added."""
    names = fold.table.columns
    values = fold.table.to_numpy()
    own = ~np.array([name.startswith(NEXT_GROUPS) for name in names], bool)
    sides = [np.array([name.startswith(side) for name in names], bool) for side in NEXT_GROUPS]
    subsets = [own, *(own | side for side in sides if side.any())]
    designs = [values[:, subset] for subset in subsets]
    priors = [fold.priors[subset] for subset in subsets]
    return bayesian(designs, fold.target, fold.table.index.to_numpy(), priors)


def bayesian(designs: Sequence[Array], target: Array, seasons: Array, priors: Sequence[Array] = ()) -> Prediction:
    """Fit a Bayesian ridge regression, averaged over designs, power transforms and penalties by their evidence.

    A design is (season, predictor), with one row more than `target`: the season to forecast. The intercept
    may drift slowly, so that a long drought, in which the same rain gives less flow, is learnt as it goes.
    `priors` has the expected size of each design's coefficients, where they are not all alike.
    """
    floor = 0.01 * target.mean() if target.min() <= 0 else 0.0  # lets a dry river take a logarithm
    evidences = []
    quantiles = []
    priors = priors or [np.ones(design.shape[1]) for design in designs]
    drifts = [variance * _drift(seasons) for variance in DRIFT_VARIANCES]
    errors = student_t_quantiles(len(target) - 1)
    for (design, prior), drift in itertools.product(zip(designs, priors, strict=True), drifts):
        for design_power, powers in POWERS.items():
            kernel = _kernel(design, prior, design_power) + drift
            spectrum = np.linalg.eigh(kernel[:-1, :-1])
            for power in powers:
                evidence, centre, scale = _posterior(kernel, spectrum, target + floor, power)
                transformed = centre[:, None] + scale[:, None] * errors
                volume = np.maximum(transformed, 0) ** (1 / power) if power else np.exp(transformed)
                evidences.append(evidence)
                quantiles.append(np.maximum(volume - floor, 0))
    mixed = np.einsum("ms,msq->sq", _softmax(TEMPERING * np.array(evidences)), np.array(quantiles))
    return Prediction(mixed[-1], mixed[:-1])


def contributions(fold: Fold) -> Array:
    """Return what each predictor adds to √volume, as (season, predictor), in the likeliest ridge regression.

    A last column has the drifting intercept: in a long drought, the same winter gives less flow.
    """
    design = fold.table.to_numpy()
    scaled, amounts = _scaled(design, fold.priors, 0.5)
    drift = np.mean(DRIFT_VARIANCES) * _drift(fold.table.index.to_numpy())
    kernel = _kernel(design, fold.priors, 0.5) + drift
    eigenvalues, vectors = np.linalg.eigh(kernel[:-1, :-1])
    roots = np.sqrt(fold.target)
    rotated = vectors.T @ (roots - roots.mean())
    shrink = 1 / (1 + PRIOR_VARIANCES * np.maximum(eigenvalues, 0))  # (penalty, component)
    evidence = np.log(shrink).sum(axis=1) - (len(roots) - 1) * np.log(shrink @ rotated**2 + 1e-300)
    season_weights = vectors @ (PRIOR_VARIANCES * shrink * rotated)[evidence.argmax()]
    coefficients = season_weights @ scaled[:-1]
    coefficients += amounts * coefficients[amounts].sum()
    return np.column_stack([scaled * coefficients, drift[:, :-1] @ season_weights])


def _kernel(design: Array, prior: Array, power: float) -> Array:
    """Return the prior covariance of the seasons. The coefficients of amounts of water are expected to share a sign."""
    scaled, amounts = _scaled(design, prior, power)
    together = scaled[:, amounts].sum(axis=1)
    return scaled @ scaled.T + np.outer(together, together)


def _scaled(design: Array, prior: Array, power: float) -> tuple[Array, Array]:
    """Return the design transformed, standardised and scaled by `prior`, and a mask of its amounts of water."""
    amounts = design[:-1].min(axis=0) >= 0
    return prior * _standardised(np.where(amounts, np.maximum(design, 0) ** power, design)), amounts


def _drift(seasons: Array) -> Array:
    """Return the covariance of a slowly drifting intercept, centred on the training seasons."""
    covariance = np.exp(-np.abs(seasons[:, None] - seasons) / DRIFT_YEARS)
    mean = covariance[:, :-1].mean(axis=1)
    return covariance - mean[:, None] - mean + mean[:-1].mean()


def _standardised(design: Array) -> Array:
    spread = design[:-1].std(axis=0)
    return (design - design[:-1].mean(axis=0)) / np.where(spread > 0, spread, np.inf)


def _softmax(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return weights / weights.sum(axis=0)


def _posterior(kernel: Array, spectrum: tuple[Array, Array], target: Array, power: float) -> tuple[Array, ...]:
    """Return the log evidence, centre and scale for each training season left out in turn, and last for the new one."""
    n = len(target)
    eigenvalues, vectors = spectrum
    z = target**power if power else np.log(target)
    slope = np.log(power or 1) + (power - 1) * np.log(target)  # the transform's Jacobian
    rotated = vectors.T @ (z - z.mean())
    link = vectors.T @ kernel[:-1, -1]
    shrink = 1 / (1 + PRIOR_VARIANCES * np.maximum(eigenvalues, 0))  # (penalty, component)
    squares = np.maximum(shrink @ rotated**2, 1e-300)[:, None]
    evidence = np.log(shrink).sum(axis=1)[:, None] / 2 - (n - 1) / 2 * (np.log(squares) - 2 * slope.mean())
    gain = PRIOR_VARIANCES * shrink * link
    centre = z.mean() + (gain @ rotated)[:, None]
    variance = squares / (n - 1) * (1 + 1 / n + PRIOR_VARIANCES * (kernel[-1, -1] - (gain @ link)[:, None]))

    # Leaving one out has a closed form (Rasmussen and Williams 2006, section 5.4.2).
    precision = shrink @ (vectors**2).T - 1 / n
    error = (shrink * rotated) @ vectors.T / precision
    rest = np.maximum(squares - error**2 * precision, 1e-9 * squares)
    density = np.log(precision / rest) / 2 - (n - 1) / 2 * np.log(squares / rest) - betaln(0.5, (n - 2) / 2)
    evidence = np.hstack([evidence - density - slope, evidence])
    centre = np.hstack([z - error, centre])
    variance = np.hstack([rest / (n - 2) / precision, variance])

    weights = _softmax(evidence)
    mean = (weights * centre).sum(axis=0)
    scale = np.sqrt((weights * (variance + (centre - mean) ** 2)).sum(axis=0))
    return np.logaddexp.reduce(evidence, axis=0), mean, scale


def principal_components(fold: Fold) -> Prediction:
    """Regress √volume on the leading principal components, added while each passes a t test (Garen 1992)."""
    scaled = _standardised(fold.table.to_numpy()[:, fold.priors == 1])
    z = np.sqrt(fold.target)
    n = len(z)
    _, sizes, axes = np.linalg.svd(scaled[:-1], full_matrices=False)
    real = sizes > 1e-6
    basis = np.full((n + 1, 1), n**-0.5)  # orthonormal over the training seasons
    for component in (scaled @ axes[real].T / sizes[real]).T[: n // 4]:
        trial = np.column_stack([basis, component])
        coefficients = trial[:-1].T @ z
        degrees = n - trial.shape[1]
        noise = np.sqrt(((z - trial[:-1] @ coefficients) ** 2).sum() / degrees)
        if basis.shape[1] > 1 and abs(coefficients[-1]) < noise * stdtrit(degrees, 0.95):
            break
        basis = trial
    degrees = n - basis.shape[1]
    leverage = (basis**2).sum(axis=1)
    fitted = basis @ (basis[:-1].T @ z)
    residual = z - fitted[:-1]
    free = np.maximum(1 - leverage[:-1], 1e-9)
    squares = residual @ residual
    centre = np.r_[z - residual / free, fitted[-1]]
    left_out = np.maximum(squares - residual**2 / free, 0) / (degrees - 1) / free
    scale = np.sqrt(np.r_[left_out, squares / degrees * (1 + leverage[-1])])
    quantiles = np.maximum(centre[:, None] + scale[:, None] * student_t_quantiles(degrees), 0) ** 2
    return Prediction(quantiles[-1], quantiles[:-1])
