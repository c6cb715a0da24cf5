"""One run of a model: its environment, its warm-up, its end and its measures."""

from __future__ import annotations

import contextlib
import gc
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, pairwise
from numbers import Number
from typing import Any, NamedTuple, TypeVar

import attrs

from sojourn.kernel import BaseEnvironment, Call, Monitor, bands, is_date, moment
from sojourn.support import Registry, default_registry, output
from sojourn_experiments.errors import InvalidStudy, ModelError, some
from sojourn_experiments.estimating import steady
from sojourn_experiments.estimating.measures.names import rank, resolve
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.running.checks import early, growth, inputs, memory, repeats
from sojourn_experiments.running.checks.isolation import Figures, Isolation
from sojourn_experiments.running.focus import Focus
from sojourn_experiments.running.measures import check_returned, read
from sojourn_experiments.workers import generators
from sojourn_experiments.workers.work import limited

T = TypeVar("T")


class RunResult(NamedTuple):
    """What one replication, or one batch, sends back."""

    reading: Reading
    halfway: dict[str, float]  #: The peak of each queue at half time.
    #: For a batch: the sum and the weight of each mean, in each of its shorter stretches.
    stretches: Mapping[str, list[tuple[float, float]]] = {}
    draws: repeats.RandomSources | None = None  #: Only the first few replications have this.
    inputs: Mapping[str, str] = {}  #: The digest of each file and variable that it read, if asked.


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
    time_limit: float | None = None
    watches_inputs: bool = False
    focus: Focus | None = None  #: What to read of a whole run; by default, everything.
    _isolation: Isolation | None = None

    def for_one_call(self, **changes: Any) -> Plan:
        """Return a plan with a new ``Isolation``, which all the runs of one call then share."""
        registry = self.registry or default_registry()
        isolation = Isolation(self.model, self.environment, registry)
        return attrs.evolve(self, isolation=isolation, **changes)

    @property
    def isolation(self) -> Isolation:
        """What this process has found out about the model's globals and generators."""
        return self._isolation or self.for_one_call().isolation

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
        self._seeds = generators.MissingSeeds(plan.seed, replication)
        with self._seeds if callable(plan.environment) else contextlib.nullcontext():
            self.env = plan.make_environment(replication)
        self.start, self.end = plan.window(self.env)
        self._plan, self._scenario, self._isolation = plan, scenario, plan.isolation
        self._watcher: repeats.GeneratorWatcher | None = None
        self.returned: Any = None  #: What the model returned.
        self._first_numbers: dict[str, Any] = {}
        self._halfway: dict[str, float] = {}
        self._has_run = False
        # These go on the calendar, so that they also work for a model that calls env.run.
        self._warming = self._at(self.start, self._reset) if self.start > self.env.now else None
        self._at((self.start + self.end) / 2, self._note_peaks)

    def run_to_end(self) -> RunResult:
        """Run to the end, and read the measures. Inside ``output.muted``, write nothing."""
        rehearsal = self._isolation.rehearsal(self._plan.scenarios[self._scenario])
        with generators.borrowed(), rehearsal if output.is_muted() else contextlib.nullcontext():
            return self.finish()

    def finish(self, watch_generators: bool = False) -> RunResult:
        """Build the model, run it and read it. The caller must have borrowed the generators."""
        env = self.env
        with self._seeds, env.parts.adopting():
            self._build(watch_generators)
            if env.now > self.end:
                raise ModelError(
                    f"the model ran itself to {moment(env.now)}, past the experiment's end at "
                    f"{moment(self.end)}. Leave out its call of env.run, or leave out until."
                )
            if not self._has_run:
                env.run(None if self.end == math.inf else self.end)
            elif env.now < self.end < math.inf and not env.stopping:
                if any(each == each for each in self._first_numbers.values()):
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
            reading = read(env, self.returned, focus=self._plan.focus)
        draws = None if self._watcher is None else self._watcher.draws(env)
        return RunResult(reading, self._halfway, draws=draws)

    def include_last_instant(self) -> None:
        """Process the events at the very end of the run, which ``finish`` leaves out."""
        if not self.env.stopping:
            with self._seeds:
                self.env.run(self.end, inclusive=True)

    def check_numbers(self) -> None:
        """Refuse a bare number that the model took from a monitor before the run."""
        params, probed = self._plan.scenarios[self._scenario], self._isolation.probed
        if self._has_run or not self._first_numbers or id(params) in probed:
            return
        probed[id(params)] = params

        def build(block: Callable[[BaseEnvironment], Any]) -> dict[str, Any]:
            run = Run(self._plan, self._scenario, self.env.replication)
            rehearsal = self._isolation.rehearsal(params)
            with rehearsal, run._seeds, run.env.parts.adopting(), block(run.env):
                run._build()
            return run._first_numbers

        names = self._first_numbers.keys() - self._changed_numbers()
        early.check(sorted(names), self._isolation.shared.code, build)

    def pieces(self, count: int, sparse: bool = False, cuts: int = 0) -> Iterator[RunResult]:
        """Cut the measured time into equal pieces, each of ``cuts`` stretches, and read them."""
        env = self.env
        with self._seeds, env.parts.adopting():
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
                reading = read(env, self.returned, sparse)
                yield RunResult(reading, {}, _stretches(marks))
                self._reset()

    def _build(self, watch_generators: bool = False) -> None:
        def note_run() -> None:
            self._has_run = True

        params = self._plan.scenarios[self._scenario]
        own = self._isolation.generators(params)
        generators.seed(own, self._plan.seed, self.env.replication)
        self._watcher = (
            repeats.GeneratorWatcher(own, self._isolation.shared.code) if watch_generators else None
        )
        began = self.env.now
        self.env.before_run.append(note_run)
        self.returned = self._plan.model(self.env, **self._isolation.copies(params))
        self.env.before_run.remove(note_run)
        self._has_run = self._has_run or self.env.now > began
        check_returned(self.returned)
        self._first_numbers = _bare_numbers(self.returned)
        if self._watcher is not None:
            self._watcher.built(self.env)

    def _at(self, time: float, function: Callable[[], None]) -> Call:
        call = Call(self.env, function)
        # The call comes first in its instant, and does not keep the run going by itself.
        call.schedule(time, bands.CAPACITY, True)
        return call

    def _reset(self) -> None:
        self.env.reset_statistics()
        if unreset := self._changed_numbers():
            raise InvalidStudy(
                "Only monitors are reset after a warm-up or a batch, so these measures would "
                f"include what came before: {some(unreset)}. Count with a Counter or another "
                "monitor. If the whole run is meant, return a function: {'name': lambda: ...}."
            )

    def _changed_numbers(self) -> list[str]:
        now = _bare_numbers(self.returned)
        return [name for name, each in now.items() if each == each != self._first_numbers.get(name)]

    def _mark(self, marks: list[dict[str, tuple[float, float]]]) -> None:
        """Note the sum and the weight that each mean has so far."""
        own = self.returned if isinstance(self.returned, Mapping) else {}
        marks.append({})
        for name, monitor in chain(self.env.monitors.items(), own.items()):
            if isinstance(monitor, Monitor):
                total, weight = (getattr(monitor, key, None) for key in ("sum", "total_weight"))
                if isinstance(total, float) and isinstance(weight, float):
                    marks[-1][f"{name}.mean"] = total, weight

    def _note_peaks(self) -> None:
        self._halfway = growth.peaks(self.env)


def replicate(
    plan: Plan, scenario: int, replication: int, work: Callable[[Run], RunResult] | None = None
) -> RunResult:
    """Run one replication to its end, or else have ``work`` run it."""

    def finish(run: Run) -> RunResult:
        return run.finish(replication < repeats.WATCHED) if work is None else work(run)

    def noting_inputs(run: Run) -> RunResult:
        with inputs.watched() as found:
            return finish(run)._replace(inputs=found)

    whole = noting_inputs if plan.watches_inputs else finish
    return _isolated(plan, scenario, replication, whole, lambda each: each.reading.values)


def rehearse(job: Callable[[int, int], T], scenario: int, replication: int) -> T:
    """Run a task of a job with no output, and leave the model's globals as they are."""
    with output.muted():
        return job(scenario, replication)


def batches(plan: Plan, count: int, scenario: int, replication: int) -> list[RunResult]:
    """Run one replication, in batches."""
    return _in_pieces(plan, scenario, replication, count, cuts=steady.stretches(count))


def series(
    plan: Plan, count: int, measure: str, scenario: int, replication: int
) -> list[tuple[float, float]]:
    """Return the value of one measure in each piece of a run, with its weight."""
    outcomes = _in_pieces(plan, scenario, replication, count, sparse=True)
    pieces = [each.reading.values for each in outcomes]
    try:
        name = resolve(measure, dict.fromkeys(chain.from_iterable(pieces)))
    except LookupError as error:
        raise ModelError(str(error)) from None
    size = f"{name.removesuffix('.mean')}.count" if name.endswith(".mean") else ""
    return [(values.get(name, math.nan), values.get(size, 1.0)) for values in pieces]


def _in_pieces(
    plan: Plan, scenario: int, replication: int, count: int, **how: Any
) -> list[RunResult]:
    def whole(run: Run) -> list[RunResult]:
        return list(run.pieces(count, **how))

    return _isolated(plan, scenario, replication, whole, lambda each: each[-1].reading.values)


def _isolated(
    plan: Plan, scenario: int, replication: int, work: Callable[[Run], T], figures: Figures[T]
) -> T:
    """Do some work on a new run, within the time limit and apart from other replications."""

    def once() -> T:
        run = Run(plan, scenario, replication)
        memory.reserve()
        try:
            with contextlib.nullcontext() if plan.time_limit is None else limited(plan.time_limit):
                result = work(run)
                run.check_numbers()
                return result
        except MemoryError:
            message = memory.exhausted(run.env)
        del run
        gc.collect()  # The next replication needs the memory.
        raise ModelError(message)

    if output.is_muted():
        with plan.isolation.rehearsal(plan.scenarios[scenario]):
            return once()
    return plan.isolation.checked(plan.scenarios[scenario], once, figures)


def _bare_numbers(returned: Any) -> dict[str, Any]:
    """Return those of the model's measures that are bare numbers, which nothing resets."""
    own = returned.items() if isinstance(returned, Mapping) else ()
    return {name: each for name, each in own if isinstance(each, Number)}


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
