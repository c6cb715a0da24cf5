"""One run of a model: its environment, its warm-up, its end and its measures."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, pairwise
from typing import Any, NamedTuple

import attrs

from sojourn.kernel import BaseEnvironment, Call, Monitor, bands
from sojourn.kernel.errors import moment
from sojourn.kernel.timebase import is_date
from sojourn.registry import Registry, default_registry
from sojourn_experiments.errors import ModelError
from sojourn_experiments.estimating import steady
from sojourn_experiments.estimating.names import rank, resolve
from sojourn_experiments.estimating.reading import Reading
from sojourn_experiments.running import growth, outside
from sojourn_experiments.running.measures import check_returned, plain_numbers, read


class Outcome(NamedTuple):
    """What one replication, or one batch, sends back."""

    reading: Reading
    halfway: dict[str, float]  #: The peak of each queue at half time.
    unreset: tuple[str, ...]  #: The model's own measures that a reset of statistics did not clear.
    #: A checksum of each random generator that the model used and the seed does not control.
    strays: tuple[int, ...] = ()
    #: For a batch: the sum and the weight of each mean, in each of its shorter stretches.
    stretches: Mapping[str, list[tuple[float, float]]] = {}


@attrs.frozen(kw_only=True)
class Plan:
    """All that a worker needs to run any replication of any scenario."""

    model: Callable[..., Any]
    scenarios: list[dict[str, Any]]
    until: Any
    warmup: Any
    seed: int
    environment: str | Callable[..., Any]
    registry: Registry | None
    options: dict[str, Any]  #: For the environment.

    def keeping_percentiles(self, measures: Iterable[str]) -> Plan:
        """Return a plan that keeps percentiles, if any of ``measures`` is one."""
        if all(rank(measure) is None for measure in measures):
            return self
        return attrs.evolve(self, options={**self.options, "percentiles": True})

    def make_environment(self, replication: int) -> BaseEnvironment:
        """Return a new environment, with the streams of this replication."""
        options = {"seed": self.seed, "replication": replication, **self.options}
        if isinstance(self.environment, str):
            env = (self.registry or default_registry()).environment(self.environment, **options)
        elif self.registry is None:
            env = self.environment(**options)
        else:
            env = self.environment(registry=self.registry, **options)
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"environment= must make an environment, but it gave {env!r}.")
        if (env.seed, env.replication) != (self.seed, replication):
            raise ValueError(
                "the function given as environment= must pass on seed= and replication=, or "
                "replications would not be independent: sj.Environment(**options)."
            )
        return env

    def window(self, env: BaseEnvironment) -> tuple[float, float]:
        """Return when measuring starts and ends in a new environment; the end may be infinite."""
        if is_date(self.warmup):
            start = _time("warmup", env.timebase.time, self.warmup)
        else:
            start = env.now + _time("warmup", env.timebase.duration, self.warmup)
        end = math.inf if self.until is None else _time("until", env.timebase.time, self.until)
        if not env.now <= start < math.inf:
            raise ValueError(f"warmup must be finite, and 0 or more; not {self.warmup}.")
        if not end > env.now or (end == math.inf and self.until is not None):
            raise ValueError(f"until must be a time after {moment(env.now)}, not {self.until}.")
        if not start < end:
            raise ValueError(
                f"the warm-up ends at {moment(start)} and the run at {moment(end)}, "
                "which leaves nothing to measure."
            )
        return start, end


class Run:
    """A model in its own environment, from being built to being read."""

    def __init__(self, plan: Plan, scenario: int, replication: int) -> None:
        self.env = plan.make_environment(replication)
        self.start, self.end = plan.window(self.env)
        self._model = plan.model
        self._params = {name: _fresh(name, v) for name, v in plan.scenarios[scenario].items()}
        self._returned: Any = None
        self._at_first: dict[str, Any] = {}
        self._halfway: dict[str, float] = {}
        self._unreset: tuple[str, ...] = ()
        self._has_run = False
        # These go on the calendar, so that they also work for a model that calls env.run.
        self._warming = self._at(self.start, self._reset) if self.start > self.env.now else None
        self._at((self.start + self.end) / 2, self._note_peaks)

    def run_to_end(self) -> Outcome:
        """Run to the end, and read the measures."""
        env = self.env
        generators = outside.Generators(self._model, env.replication)
        with env.parts.adopting():
            self._build()
            if env.now > self.end:
                raise ModelError(
                    f"the model ran itself to {moment(env.now)}, past the experiment's end at "
                    f"{moment(self.end)}. Leave out its call of env.run, or leave out until."
                )
            if not self._has_run:
                env.run(None if self.end == math.inf else self.end)
            elif env.now < self.end < math.inf and not env.stopping:
                if self._at_first:
                    raise ModelError(
                        f"the model ran itself to {moment(env.now)} and returned its measures, "
                        f"but the experiment ends at {moment(self.end)}. Leave out until."
                    )
                env.run(self.end)
            if self._warming is not None and self._warming.pending:
                raise ModelError(
                    f"the run ended at {moment(env.now)}, before its warm-up did at "
                    f"{moment(self.start)}, which leaves nothing to measure."
                )
            reading = read(env, self._returned)
            return Outcome(reading, self._halfway, self._unreset, generators.moved())

    def pieces(self, count: int, sparse: bool = False, cuts: int = 0) -> Iterator[Outcome]:
        """Cut the measured time into equal pieces, each of ``cuts`` stretches, and read them."""
        env = self.env
        with env.parts.adopting():
            self._build()
            if self._has_run:
                raise ModelError("to cut a run into pieces, the model must not call env.run.")
            for piece in range(1, count + 1):
                marks: list[dict[str, tuple[float, float]]] = [{}]
                for cut in range(1, cuts):
                    share = (piece - 1 + cut / cuts) / count
                    time = self.start + (self.end - self.start) * share
                    self._at(time, partial(self._mark, marks))
                env.run(self.start + (self.end - self.start) * piece / count)
                if env.stopping:
                    raise ModelError(f"the model stopped at {moment(env.now)}, before the end.")
                if cuts:
                    self._mark(marks)
                reading = read(env, self._returned, sparse)
                yield Outcome(reading, {}, self._unreset, (), _stretches(marks))
                self._reset()

    def _build(self) -> None:
        def note_run() -> None:
            self._has_run = True

        began = self.env.now
        self.env.before_run.append(note_run)
        self._returned = self._model(self.env, **self._params)
        self.env.before_run.remove(note_run)
        self._has_run = self._has_run or self.env.now > began
        check_returned(self._returned)
        self._at_first = plain_numbers(self._returned)

    def _at(self, time: float, function: Callable[[], None]) -> Call:
        call = Call(self.env, function)
        # The call comes first in its instant, and does not keep the run going by itself.
        call.schedule(time, bands.CAPACITY, True)
        return call

    def _reset(self) -> None:
        self.env.reset_statistics()
        now = plain_numbers(self._returned)
        self._unreset = tuple(name for name in now if now[name] != self._at_first.get(name))

    def _mark(self, marks: list[dict[str, tuple[float, float]]]) -> None:
        """Note the sum and the weight that each mean has so far."""
        own = self._returned if isinstance(self._returned, Mapping) else {}
        marks.append({})
        for name, monitor in chain(self.env.monitors.items(), own.items()):
            if isinstance(monitor, Monitor):
                total, weight = (getattr(monitor, key, None) for key in ("sum", "total_weight"))
                if isinstance(total, float) and isinstance(weight, float):
                    marks[-1][f"{name}.mean"] = total, weight

    def _note_peaks(self) -> None:
        self._halfway = growth.peaks(self.env)


def replicate(plan: Plan, scenario: int, replication: int) -> Outcome:
    """Run one replication."""
    return Run(plan, scenario, replication).run_to_end()


def batches(plan: Plan, count: int, scenario: int, replication: int) -> list[Outcome]:
    """Run one replication, in batches."""
    return list(Run(plan, scenario, replication).pieces(count, cuts=steady.stretches(count)))


def series(
    plan: Plan, count: int, measure: str, scenario: int, replication: int
) -> list[tuple[float, float]]:
    """Return the value of one measure in each piece of a run, and what the value weighs."""
    run = Run(plan, scenario, replication)
    pieces = [each.reading.values for each in run.pieces(count, sparse=True)]
    try:
        name = resolve(measure, dict.fromkeys(chain.from_iterable(pieces)))
    except LookupError as error:
        raise ModelError(str(error)) from None
    size = f"{name.removesuffix('.mean')}.count" if name.endswith(".mean") else ""
    return [(values.get(name, math.nan), values.get(size, 1.0)) for values in pieces]


def _stretches(marks: list[dict[str, tuple[float, float]]]) -> dict[str, list[tuple[float, float]]]:
    return {
        name: [
            (later[0] - earlier[0], later[1] - earlier[1])
            for earlier, later in pairwise(mark.get(name, (0.0, 0.0)) for mark in marks)
        ]
        for name in marks[-1]
    }


def _time(what: str, convert: Callable[[Any], float], value: Any) -> float:
    try:
        return convert(value)
    except TypeError as error:
        raise TypeError(f"{what}: {error}") from None


def _fresh(name: str, value: Any) -> Any:
    """Copy a parameter, or a model that changed it would change the next replication."""
    try:
        return copy.deepcopy(value)
    except (TypeError, copy.Error):
        if isinstance(value, Iterator):
            raise ModelError(
                f"the parameter {name!r} is an iterator, which one replication would use up. "
                "Pass a list, or a function that makes it."
            ) from None
        return value
