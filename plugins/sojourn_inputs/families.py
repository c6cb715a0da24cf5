"""The families that can be fitted, as likelihoods of numbers that are free to take any value.

The data are scaled to a mean of 1 first, so that one start and one tolerance suit every unit.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special  # type: ignore[import-untyped]

from sojourn_inputs.data import Array

#: The parameters that are in the unit of the draws.
MEASURES = ("mean", "means", "sd", "scale", "low", "mode", "high")


class Outline(NamedTuple):
    """What the starting values and the bounds go by."""

    sd: float
    low: float  #: The draws must start at or below this,
    high: float  #: and reach this.
    tick: float  #: The step of values that look rounded, but are taken as exact.


class Law(NamedTuple):
    """One member of a family."""

    params: dict[str, Any]  #: As our distribution takes them.
    log_density: Callable[[Array], Any]
    log_beyond: Callable[[Array], Any]  #: The logarithm of the probability of exceeding.


class Family(NamedTuple):
    """How to make the members of a family."""

    title: str  #: The name of our class.
    start: Callable[[Outline], list[float]]
    law: Callable[..., Law]  #: Takes the outline, and the free numbers.


def _exponential(_: Outline, a: float) -> Law:
    mean = np.exp(a)
    return Law({"mean": mean}, lambda x: -x / mean - a, lambda x: -x / mean)


def _gamma(_: Outline, a: float, b: float) -> Law:
    shape, scale = np.exp(a), np.exp(b - a)

    def log_beyond(x: Array) -> Array:
        y = x / scale
        result, near = np.empty(len(y)), y < shape
        result[near] = np.log1p(-special.gammainc(shape, y[near]))
        result[~near] = np.log(special.gammaincc(shape, y[~near]))
        # Where that underflows, the leading term of the tail is as good as exact.
        far = np.isinf(result)
        result[far] = (shape - 1) * np.log(y[far]) - y[far] - special.gammaln(shape)
        return result

    constant = special.gammaln(shape) + shape * (b - a)
    params = {"shape": shape, "scale": scale}
    return Law(params, lambda x: (shape - 1) * np.log(x) - x / scale - constant, log_beyond)


def erlang(k: int) -> Family:
    """Return the Erlang distributions of ``k`` phases."""

    def law(outline: Outline, b: float) -> Law:
        return _gamma(outline, np.log(k), b)._replace(params={"k": k, "mean": np.exp(b)})

    return Family("Erlang", lambda _: [0.0], law)


def _weibull(_: Outline, a: float, b: float) -> Law:
    shape, scale = np.exp(a), np.exp(b)
    return Law(
        {"shape": shape, "scale": scale},
        lambda x: a - b + (shape - 1) * (np.log(x) - b) - (x / scale) ** shape,
        lambda x: -((x / scale) ** shape),
    )


def _bell(z: Array) -> Any:
    return -z * z / 2 - np.log(2 * np.pi) / 2


def _lognormal(_: Outline, mu: float, b: float) -> Law:
    sigma = np.exp(b)
    mean = np.exp(mu + sigma**2 / 2)
    return Law(
        {"mean": mean, "sd": mean * np.sqrt(np.expm1(sigma**2))},
        lambda x: _bell((np.log(x) - mu) / sigma) - b - np.log(x),
        lambda x: special.log_ndtr((mu - np.log(x)) / sigma),
    )


def _normal(_: Outline, a: float, b: float) -> Law:
    """Return one that is truncated at 0. Its peak stays above 0, or it would be an exponential."""
    mean, sd = a * a, np.exp(b)
    kept = special.log_ndtr(mean / sd)
    return Law(
        {"mean": mean, "sd": sd},
        lambda x: _bell((x - mean) / sd) - b - kept,
        lambda x: special.log_ndtr((mean - x) / sd) - kept,
    )


def _hyperexponential(_: Outline, a: float, b: float, c: float) -> Law:
    one, other = special.log_expit(c), special.log_expit(-c)
    first, second = np.exp(a), np.exp(b)
    return Law(
        {"means": [first, second], "weights": [np.exp(one), np.exp(other)]},
        lambda x: np.logaddexp(one - a - x / first, other - b - x / second),
        lambda x: np.logaddexp(one - x / first, other - x / second),
    )


def _pareto(outline: Outline, a: float, b: float) -> Law:
    shape, scale = np.exp(a), outline.low / (1 + b * b)
    return Law(
        {"shape": shape, "scale": scale},
        lambda x: a - np.log(x) - shape * np.log(x / scale),
        lambda x: -shape * np.log(np.maximum(x / scale, 1)),
    )


def _range(outline: Outline, a: float, b: float) -> tuple[float, float]:
    # To start right at the least of whole seconds would gain likelihood from the rounding alone.
    return max(
        0.0, outline.low - outline.tick - outline.sd * a * a
    ), outline.high + outline.sd * b * b


def _uniform(outline: Outline, a: float, b: float) -> Law:
    low, high = _range(outline, a, b)
    return Law(
        {"low": low, "high": high},
        lambda x: np.full(len(x), -np.log(high - low)),
        lambda x: np.log(np.clip((high - x) / (high - low), 0, 1)),
    )


def _triangular(outline: Outline, a: float, b: float, c: float) -> Law:
    low, high = _range(outline, a, b)
    width = high - low
    lean = np.sin(c) ** 2

    def log_density(x: Array) -> Any:
        u = (x - low) / width
        return np.log(2 / width * np.where(u < lean, u / lean, (1 - u) / (1 - lean)))

    def log_beyond(x: Array) -> Any:
        u = np.clip((x - low) / width, 0, 1)
        return np.log(np.where(u < lean, 1 - u * u / lean, (1 - u) ** 2 / (1 - lean)))

    return Law({"low": low, "mode": low + lean * width, "high": high}, log_density, log_beyond)


def _beta_law(params: dict[str, Any], alpha: float, beta: float, low: float, high: float) -> Law:
    width = high - low
    constant = special.betaln(alpha, beta) + (alpha + beta - 1) * np.log(width)
    return Law(
        params,
        lambda x: special.xlogy(alpha - 1, x - low) + special.xlogy(beta - 1, high - x) - constant,
        lambda x: np.log(special.betainc(beta, alpha, np.clip((high - x) / width, 0, 1))),
    )


def _pert(outline: Outline, a: float, b: float, c: float) -> Law:
    low, high = _range(outline, a, b)
    lean = np.sin(c) ** 2
    params = {"low": low, "mode": low + lean * (high - low), "high": high}
    return _beta_law(params, 1 + 4 * lean, 5 - 4 * lean, low, high)


def beta(one: float) -> Family:
    """Return the beta distributions from 0 to 1, where 1 has been scaled to ``one``."""

    def law(_: Outline, a: float, b: float) -> Law:
        shapes = {"alpha": np.exp(a), "beta": np.exp(b)}
        return _beta_law(shapes, shapes["alpha"], shapes["beta"], 0, one)

    return Family("Beta", lambda _: [0.5, 0.5], law)


def _log_sigma(outline: Outline) -> float:
    return float(np.log(np.log1p(outline.sd**2)) / 2)


FAMILIES = {
    "exponential": Family("Exponential", lambda _: [0.0], _exponential),
    "gamma": Family("Gamma", lambda data: [-2 * np.log(data.sd), 0.0], _gamma),
    "weibull": Family("Weibull", lambda data: [-np.log(data.sd), 0.0], _weibull),
    "lognormal": Family("LogNormal", lambda data: [0.0, _log_sigma(data)], _lognormal),
    "normal": Family("Normal", lambda data: [1.0, np.log(data.sd)], _normal),
    "hyperexponential": Family("HyperExponential", lambda _: [-1.0, 1.0, 0.5], _hyperexponential),
    "pareto": Family("Pareto", lambda _: [0.0, 0.1], _pareto),
    "uniform": Family("Uniform", lambda _: [0.3, 0.3], _uniform),
    "triangular": Family("Triangular", lambda _: [0.5, 0.5, 0.6], _triangular),
    "pert": Family("Pert", lambda _: [0.5, 0.8, 0.6], _pert),
}
