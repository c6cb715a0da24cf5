"""Measure one environment, and turn what it has done into a record of plain data."""

from __future__ import annotations

import threading
from collections import Counter, defaultdict
from functools import partial
from numbers import Real
from typing import Any, Protocol

import attrs

from sojourn.kernel import moment
from sojourn_environments.api import some
from sojourn_experiments.api import Reading, read_monitors
from sojourn_simpy._engine import foreign, loop
from sojourn_simpy._engine.resources.resource import CoreResource
from sojourn_simpy._insight import diagnosis, names
from sojourn_simpy._insight.files import Digests, FileHistory, RunFiles
from sojourn_simpy._insight.meters import Meter, Recorder, SlotMeter
from sojourn_simpy._insight.stack import is_ours
from sojourn_simpy._insight.variables import Variable, Variables

#: How many resources of one environment are measured.
MOST_RESOURCES = 10_000
#: How many lines of each kind of trouble a record keeps.
_LINES = 5


@attrs.frozen(kw_only=True)
class RunRecord:
    """What one environment has done so far."""

    reading: Reading
    capacities: dict[str, float]  #: The first capacity of each resource that shapes the system.
    made_later: frozenset[str]  #: The ones among them that were made after the clock had moved.
    parts: tuple[str, ...]  #: The names of all its resources.
    end: float  #: The time that it has reached.
    variables: dict[str, Variable]  #: The variables that it started with, and ``until``.
    files: dict[str, Digests]  #: Its input files, by the site that read them.
    failed: bool  #: Whether its last call of ``run`` raised an error.
    checksum: float  #: The sum of the times of its instants.
    troubles: dict[str, list[str]]  #: Its diagnosis: lines of text, by the kind of trouble.
    warnings: tuple[str, ...]
    why_left_out: str  #: Why it cannot count as a replication, or an empty text.


class RecordCollector(Protocol):
    """What a recording needs of the session that collects it."""

    failed_searches: Counter[str]
    file_history: FileHistory

    def hold(self, recording: Recording) -> None:
        """Note that an environment has begun to run, or has gone on since it was last read."""

    def pause(self, recording: Recording) -> None:
        """Note that a call of ``run`` has ended."""


class Recording(Recorder):
    """Measures one environment for a ``collector``."""

    def __init__(self, env: Any, collector: RecordCollector, warmup: float) -> None:
        super().__init__(loop.to_float(env.now), warmup)
        self.env = env
        self.collector = collector
        self.key: object = None  #: The collector's key for it, once it has run.
        self.thread = 0  #: The thread that last ran it.
        self.runs = 0  #: How many calls of ``run`` have ended.
        self._namer = names.Namer(collector.failed_searches)
        self._by_resource: dict[int, Meter] = {}
        self._new_meters: list[tuple[Meter, names.CreationSite]] = []
        self._names: list[str] = []  # These two have an item for each of the open meters.
        self._lines: list[str] = []
        self._initial_count = 0  # How many of the resources were there from the start.
        self._unmeasured = False
        self._failed = False
        self._until: float | None = None  # What ``run`` was given, if it was called just once.
        self._variables: Variables | None = None
        self._files: RunFiles | None = None
        loop.watch(env, self)
        if (host := foreign.host_of(env)) is not env:
            host.step = _WatchedStep(host, self)

    def adopt(self) -> None:
        """Take in the resources that were made before the measurement began."""
        for resource in diagnosis.resources_of(self.env):
            self.add_resource(resource)

    def add_resource(self, resource: Any) -> None:
        meter = self._by_resource.get(id(resource))  # A subclass may call __init__ again.
        if meter is None:
            if len(self._by_resource) >= MOST_RESOURCES:
                self._unmeasured = True
                return
            kind = SlotMeter if isinstance(resource, CoreResource) else Meter
            meter = self._by_resource[id(resource)] = kind(resource, self)
            self._new_meters.append((meter, names.origin_of(resource)))
            self.has_new_meters = True
        meter.attach()

    def open_meters(self) -> None:
        new_meters, self._new_meters, self.has_new_meters = self._new_meters, [], False
        found = self._namer.name([(meter.resource, origin) for meter, origin in new_meters])
        for (meter, origin), name in zip(new_meters, found, strict=True):
            meter.open(name)
            self._names.append(name)
            self._lines.append(origin.line)
        if self.home.now == self.start:
            self._initial_count = len(self.meters)

    def wake(self) -> None:
        self.awake, self.thread = True, threading.get_ident()
        if self._variables is None:
            self._variables = Variables(self.env)
            self._files = RunFiles(self.env, self.collector.file_history, self._variables.arguments)
        self.collector.hold(self)

    def end_run(self, until: Any, failed: bool) -> None:
        self._until = float(until) if isinstance(until, Real) and not self.runs else None
        self._failed = bool(failed)
        if self._variables is not None:
            self._variables.drop_changed()
        if self._files is not None:
            self._files.claim()
        self.runs += 1
        self.collector.pause(self)

    def close(self) -> None:
        """Leave the environment alone from now on."""
        loop.watch(self.env, None)
        for meter in self._by_resource.values():
            meter.close()

    def record(self) -> RunRecord:
        """Read the monitors and make the diagnosis. The environment can go on afterwards."""
        self.settle()
        self.awake = False
        variables = {} if self._variables is None else dict(self._variables.found)
        if self._until is not None:
            variables["until"] = Variable(self._until, True)
        named, warnings = self._readable_meters()
        known = {id(meter.resource): name for name, meter in named.items()}
        found = diagnosis.examine(self.env, [each.resource for each in named.values()], (), known)
        # Resources that one line keeps making, such as one for each customer, make no scenario.
        later = Counter(self._lines[self._initial_count :])
        capacities = {
            name: meter.first_capacity
            for at, (name, meter) in enumerate(zip(self._names, self.meters, strict=True))
            if name in named and (at < self._initial_count or later[self._lines[at]] == 1)
        }
        return RunRecord(
            reading=_read(named),
            capacities=capacities,
            made_later=frozenset(self._names[self._initial_count :]) & capacities.keys(),
            parts=tuple(named),
            end=self.home.now,
            variables=variables,
            files={} if self._files is None else self._files.by_site,
            failed=self._failed,
            checksum=self.checksum,
            troubles=dict(reversed(list(found.troubles(_LINES)))),
            warnings=tuple(warnings),
            why_left_out=self._why_left_out(),
        )

    def _readable_meters(self) -> tuple[dict[str, Meter], list[str]]:
        """Return the meters whose figures are sound, by name, and a warning for the others."""
        named, unreadable = {}, defaultdict(list)
        for name, meter in zip(self._names, self.meters, strict=True):
            if reason := _obstacle(meter):
                unreadable[reason].append(repr(name))
            else:
                named[name] = meter
        warnings = []
        if self._unmeasured:
            warnings.append(f"Only the first {MOST_RESOURCES:,} resources of a run are measured.")
        for reason, left_out in unreadable.items():
            warnings.append(f"{', '.join(some(left_out, str, 3))} could not be measured: {reason}.")
        return named, warnings

    def _why_left_out(self) -> str:
        if self.went_back:
            return "the clock was set back"
        if self.start < self.measured_from >= self.home.now:
            return f"the warm-up lasts until {moment(self.measured_from)}, and leaves nothing"
        return ""


class _WatchedStep:
    """Takes the place of ``step`` in another library's environment, which calls that by name."""

    def __init__(self, host: Any, recording: Recording) -> None:
        self._host, self._recording = host, recording
        self._step: Any = host.step

    def __call__(self) -> Any:
        if loop.watcher_of(self._recording.env) is self._recording:
            self._recording.move_to(loop.to_float(self._host.peek()))
        return self._step()

    def __reduce__(self) -> tuple[Any, ...]:
        """Give a copy of the environment a plain step of its own."""
        return partial, (type(self._host).step, self._host)


def _read(meters: dict[str, Meter]) -> Reading:
    reading = Reading()
    for name, meter in meters.items():
        monitors = {f"{name}.{slot}": monitor for slot, monitor in meter.stats}
        times = meter.times_so_far()
        unfinished = {id(getattr(meter.stats, slot)): own for slot, own in times.items() if own}
        read_monitors(monitors, reading, reading.main, unfinished)
    return reading


def _obstacle(meter: Meter) -> str:
    """Say why the figures of a meter would be wrong, if they would."""
    if meter.fault is not None:
        return repr(meter.fault)
    if meter.has_claims or isinstance(meter.resource, CoreResource):
        return ""
    # Such a subclass may keep its stock somewhere else, and only look empty.
    classes = [each for each in type(meter.resource).__mro__ if not is_ours(each.__module__)]
    own = any("put" in vars(each) and "_trigger_put" in vars(each) for each in classes)
    return "the class has its own put and queue, and makes no use of SimPy's" if own else ""
