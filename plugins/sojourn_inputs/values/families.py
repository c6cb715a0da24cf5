"""The families that can be fitted, each as a function from *free numbers* to one of its members.

A free number may take any value, so the search needs no constraints. When they are all 0, the
member has about the data's mean and spread. So one start and one tolerance suit every unit.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special  # type: ignore[import-untyped]

from sojourn_distributions import CustomDistribution
from sojourn_inputs.data import Array

#: A least value is looked for up to this many standard deviations below the data.
_REACH = 20


class DataSummary(NamedTuple):
    """The figures of the data that set a family's starting values and its bounds."""

    mean: float
    sd: float
    low: float  #: The least possible draw must be this or less.
    high: float  #: The greatest possible draw must be this or more.
    floor: float  #: No draw may be below this: 0, or minus infinity.

    def least(self, free: float) -> float:
        """Turn a free number into a least possible draw, from ``floor`` to ``low``."""
        room = min(self.low - self.floor, _REACH * self.sd)
        usual = np.arcsin(np.sqrt(min(0.5, 0.2 * self.sd / room)))
        return float(self.low - room * np.sin(usual * (1 + 2 * free)) ** 2)

    def most(self, free: float) -> float:
        """Turn a free number into a greatest possible draw, at or above ``high``."""
        return float(self.high + self.sd * (0.5 + free) ** 2)

    def centre(self, free: float) -> float:
        """Turn a free number into a positive mean."""
        return float(self.mean * np.exp(free * min(1, self.sd / self.mean)))


class FamilyMember(NamedTuple):
    """One member of a family."""

    title: str  #: The name of the distribution's class.
    params: dict[str, Any]  #: The arguments of that class.
    log_density: Callable[[Array], Any]
    log_survival: Callable[[Array], Any]  #: The logarithm of the probability of exceeding.
    methods: tuple[tuple[str, float], ...] = ()  #: Calls to make on it, such as ("shifted", 2).
    whole: bool = False  #: Whether it draws whole numbers, so that a density is a probability.
    custom: type[CustomDistribution] | None = None  #: The class, if it is not built in.


class FitFamily(NamedTuple):
    """How to make the members of a family."""

    law: Callable[..., FamilyMember]  #: Takes a ``DataSummary`` and the free numbers.
    free: int  #: How many free numbers it takes.
    fixed: int = 0  #: How many other parameters were chosen to suit the data.


def _exponential(data: DataSummary, a: float) -> FamilyMember:
    mean = data.mean * np.exp(a)
    return FamilyMember(
        "Exponential",
        {"mean": mean},
        lambda x: -x / mean - np.log(mean),
        lambda x: -np.maximum(x, 0) / mean,
    )


def _gamma_law(shape: float, mean: float) -> FamilyMember:
    scale = mean / shape

    def log_survival(x: Array) -> Array:
        y = np.maximum(x, 0) / scale
        result, near = np.empty(len(y)), y < shape
        result[near] = np.log1p(-special.gammainc(shape, y[near]))
        result[~near] = np.log(special.gammaincc(shape, y[~near]))
        # Where that underflows, the leading term of the tail is as good as exact.
        if (far := np.isinf(result)).any():
            result[far] = (shape - 1) * np.log(y[far]) - y[far] - special.gammaln(shape)
        return result

    constant = special.gammaln(shape) + np.log(scale)
    return FamilyMember(
        "Gamma",
        {"shape": shape, "scale": scale},
        lambda x: (shape - 1) * np.log(x / scale) - x / scale - constant,
        log_survival,
    )


def _gamma(data: DataSummary, a: float, b: float) -> FamilyMember:
    return _gamma_law((data.mean / data.sd) ** 2 * np.exp(a), data.centre(b))


def erlang(k: int) -> FitFamily:
    """Return the Erlang distributions of ``k`` phases."""

    def law(data: DataSummary, a: float) -> FamilyMember:
        mean = data.centre(a)
        return _gamma_law(k, mean)._replace(title="Erlang", params={"k": k, "mean": mean})

    return FitFamily(law, 1, fixed=1)


def _weibull(data: DataSummary, a: float, b: float) -> FamilyMember:
    usual = max(data.mean / data.sd, 0.3)
    shape, scale = usual * np.exp(a), data.centre(b) / special.gamma(1 + 1 / usual)

    def log_density(x: Array) -> Any:
        logs = np.log(x / scale)
        return np.log(shape / scale) + (shape - 1) * logs - np.exp(shape * logs)

    params = {"shape": shape, "scale": scale}
    return FamilyMember(
        "Weibull", params, log_density, lambda x: -((np.maximum(x, 0) / scale) ** shape)
    )


def _standard_normal(z: Array) -> Any:
    return -z * z / 2 - np.log(2 * np.pi) / 2


def _lognormal(data: DataSummary, a: float, b: float) -> FamilyMember:
    usual = np.log1p((data.sd / data.mean) ** 2)
    mu, sigma = np.log(data.centre(b)) - usual / 2, np.sqrt(usual) * np.exp(a)
    mean = np.exp(mu + sigma**2 / 2)
    return FamilyMember(
        "LogNormal",
        {"mean": mean, "sd": mean * np.sqrt(np.expm1(sigma**2))},
        lambda x: _standard_normal((np.log(x) - mu) / sigma) - np.log(sigma * x),
        lambda x: special.log_ndtr((mu - np.log(np.maximum(x, 0))) / sigma),
    )


def _normal(data: DataSummary, a: float, b: float) -> FamilyMember:
    """Return a normal, truncated at any floor. A lower peak would only mimic an exponential."""
    mean, sd = max(data.mean + data.sd * a, data.floor), data.sd * np.exp(b)
    kept = special.log_ndtr((mean - data.floor) / sd)
    return FamilyMember(
        "Normal",
        {"mean": mean, "sd": sd},
        lambda x: _standard_normal((x - mean) / sd) - np.log(sd) - kept,
        lambda x: special.log_ndtr((mean - np.maximum(x, data.floor)) / sd) - kept,
        (("truncated", 0),) if data.floor == 0 else (),
    )


def _hyperexponential(data: DataSummary, a: float, b: float, c: float) -> FamilyMember:
    one, other = special.log_expit(0.5 + c), special.log_expit(-0.5 - c)
    first, second = data.mean * np.exp(a - 1), data.mean * np.exp(b + 1)
    return FamilyMember(
        "HyperExponential",
        {"means": [first, second], "weights": [np.exp(one), np.exp(other)]},
        lambda x: np.logaddexp(
            one - np.log(first) - x / first, other - np.log(second) - x / second
        ),
        lambda x: np.logaddexp(one - np.maximum(x, 0) / first, other - np.maximum(x, 0) / second),
    )


def _pareto(data: DataSummary, a: float, b: float) -> FamilyMember:
    scale = data.least(b)
    shape = np.exp(a) * (1 + scale / data.sd)
    return FamilyMember(
        "Pareto",
        {"shape": shape, "scale": scale},
        lambda x: np.log(shape / x) - shape * np.log(x / scale),
        lambda x: -shape * np.log(np.maximum(x / scale, 1)),
    )


def _uniform(data: DataSummary, a: float, b: float) -> FamilyMember:
    low, high = data.least(a), data.most(b)
    return FamilyMember(
        "Uniform",
        {"low": low, "high": high},
        lambda x: np.full(len(x), -np.log(high - low)),
        lambda x: np.log(np.clip((high - x) / (high - low), 0, 1)),
    )


def _three_points(data: DataSummary, a: float, b: float, c: float) -> tuple[dict[str, Any], float]:
    """Return the least, likeliest and greatest values, and how far along the likeliest is."""
    low, high, lean = data.least(a), data.most(b), np.sin(0.7 + c) ** 2
    return {"low": low, "mode": low + lean * (high - low), "high": high}, lean


def _triangular(data: DataSummary, a: float, b: float, c: float) -> FamilyMember:
    params, lean = _three_points(data, a, b, c)
    low, width = params["low"], params["high"] - params["low"]

    def log_density(x: Array) -> Any:
        u = (x - low) / width
        return np.log(2 / width * np.where(u < lean, u / lean, (1 - u) / (1 - lean)))

    def log_survival(x: Array) -> Any:
        u = np.clip((x - low) / width, 0, 1)
        return np.log(np.where(u < lean, 1 - u * u / lean, (1 - u) ** 2 / (1 - lean)))

    return FamilyMember("Triangular", params, log_density, log_survival)


def _beta_law(alpha: float, beta: float, low: float, high: float) -> FamilyMember:
    width = high - low
    constant = special.betaln(alpha, beta) + (alpha + beta - 1) * np.log(width)
    return FamilyMember(
        "Beta",
        {"alpha": alpha, "beta": beta},
        lambda x: (alpha - 1) * np.log(x - low) + (beta - 1) * np.log(high - x) - constant,
        lambda x: np.log(special.betainc(beta, alpha, np.clip((high - x) / width, 0, 1))),
    )


def _beta(_: DataSummary, a: float, b: float) -> FamilyMember:
    return _beta_law(np.exp(0.5 + a), np.exp(0.5 + b), 0, 1)


def _pert(data: DataSummary, a: float, b: float, c: float) -> FamilyMember:
    params, lean = _three_points(data, a, b, c)
    law = _beta_law(1 + 4 * lean, 5 - 4 * lean, params["low"], params["high"])
    return law._replace(title="Pert", params=params)


def _count(title: str, params: dict[str, Any], log_mass: Any, survival: Any) -> FamilyMember:
    """Return a count from 0, given functions of whole numbers."""

    def log_survival(x: Array) -> Array:
        return np.where(x < 0, 0.0, np.log(survival(np.floor(np.maximum(x, 0)))))

    return FamilyMember(title, params, log_mass, log_survival, whole=True)


def _poisson(data: DataSummary, a: float) -> FamilyMember:
    mean = data.centre(a)
    return _count(
        "Poisson",
        {"mean": mean},
        lambda k: k * np.log(mean) - mean - special.gammaln(k + 1),
        lambda k: special.pdtrc(k, mean),
    )


def _negative_binomial_law(shape: float, mean: float) -> FamilyMember:
    failure = mean / (mean + shape)
    constant = shape * np.log1p(-failure)
    return _count(
        "NegativeBinomial",
        {"mean": mean, "shape": shape},
        lambda k: constant + k * np.log(failure) - special.betaln(shape, k + 1) - np.log(k + shape),
        lambda k: special.betainc(k + 1, shape, failure),
    )


def _negative_binomial(data: DataSummary, a: float, b: float) -> FamilyMember:
    # The bound on the shape ends the search when the counts vary no more than Poisson's.
    excess = 1e-4 + (1 + a) ** 2 * max(data.sd**2 / data.mean - 1, 0.1)
    return _negative_binomial_law(data.mean / excess, data.centre(b))


def _geometric(data: DataSummary, a: float) -> FamilyMember:
    mean = data.centre(a)
    return _negative_binomial_law(1, mean)._replace(title="Geometric", params={"mean": mean})


def discrete_uniform(low: int, high: int) -> FitFamily:
    """Return the one distribution of whole numbers from ``low`` to ``high``."""
    law = FamilyMember(
        "DiscreteUniform",
        {"low": low, "high": high},
        lambda k: np.full(len(k), -np.log(high - low + 1)),
        lambda x: np.log(np.clip((high - np.floor(x)) / (high - low + 1), 0, 1)),
        whole=True,
    )
    return FitFamily(lambda _: law, 0, fixed=2)


def custom(cls: type[CustomDistribution]) -> FitFamily:
    """Return a user's family. Its free numbers move each parameter away from its guess."""

    def law(data: DataSummary, *free: float) -> FamilyMember:
        params: dict[str, Any] = {}
        for (name, start), step in zip(cls.guess(data.mean, data.sd).items(), free, strict=True):
            size = min(abs(start), data.sd) or data.sd if name in cls.in_unit else abs(start) or 1
            params[name] = float(start + step * size)
        try:
            least, most = cls(**params).ppf([0, 1])
        except ValueError:  # The search has left the range of a parameter.
            return FamilyMember("", {}, lambda x: x * np.nan, lambda x: x * np.nan)

        def log_density(x: Array) -> Any:
            return np.log(np.where((least <= x) & (x <= most), cls.pdf_of(x, **params), 0))

        def log_survival(x: Array) -> Any:
            below = cls.cdf_of(np.floor(x) if cls.discrete else x, **params)
            return np.log1p(-np.where(x < least, 0, np.where(x >= most, 1, below)))

        return FamilyMember(cls.__name__, params, log_density, log_survival, (), cls.discrete, cls)

    return FitFamily(law, len(inspect.signature(cls.moments_of).parameters))


def shifted(family: FitFamily, by: int | None = None) -> FitFamily:
    """Return a family that starts at ``by``, or else at a value that is fitted too."""

    def law(data: DataSummary, *free: float) -> FamilyMember:
        shift = data.least(free[-1]) if by is None else by
        rest = data._replace(mean=max(data.mean - shift, data.sd / 10))
        base = family.law(rest, *free[: family.free])
        return base._replace(
            log_density=lambda x: base.log_density(x - shift),
            log_survival=lambda x: base.log_survival(x - shift),
            methods=(("shifted", shift),),
        )

    # Counts start at 1 as naturally as at 0.
    return FitFamily(law, family.free + (by is None), fixed=by not in (None, 1))


def mirrored(family: FitFamily) -> FitFamily:
    """Return the negatives of a family's draws, whose long tail is on the left."""

    def law(data: DataSummary, *free: float) -> FamilyMember:
        base = family.law(DataSummary(-data.mean, data.sd, -data.high, -data.low, -np.inf), *free)
        return base._replace(
            log_density=lambda x: base.log_density(-x),
            log_survival=lambda x: np.log1p(-np.exp(base.log_survival(-x))),
            methods=(*base.methods, ("scaled", -1)),
        )

    return family._replace(law=law)


#: The families that start at 0, and can be shifted.
SKEWED = {
    "exponential": FitFamily(_exponential, 1),
    "gamma": FitFamily(_gamma, 2),
    "weibull": FitFamily(_weibull, 2),
    "lognormal": FitFamily(_lognormal, 2),
}
#: The other families that have no negative draws.
POSITIVE = {"hyperexponential": FitFamily(_hyperexponential, 3), "pareto": FitFamily(_pareto, 2)}
NORMAL, BETA = FitFamily(_normal, 2), FitFamily(_beta, 2)
BOUNDED = {
    "uniform": FitFamily(_uniform, 2),
    "triangular": FitFamily(_triangular, 3),
    "pert": FitFamily(_pert, 3),
}
COUNTS = {
    "poisson": FitFamily(_poisson, 1),
    "geometric": FitFamily(_geometric, 1),
    "negative-binomial": FitFamily(_negative_binomial, 2),
}
