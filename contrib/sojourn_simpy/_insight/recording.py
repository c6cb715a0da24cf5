"""One environment, from its first resource to the plain data that it leaves behind."""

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
from sojourn_simpy._engine import agenda, guests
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
    capacities: dict[str, float]  #: Of the resources that make up the system, as each began.
    made_later: frozenset[str]  #: Those of them that were made after the clock had moved.
    parts: tuple[str, ...]  #: The names of all its resources.
    end: float
    variables: dict[str, Variable]  #: Those that it started with, and the time to end at.
    files: dict[str, Digests]  #: Its input files, by the site that read them.
    failed: bool  #: Whether its last call of ``run`` raised an error.
    checksum: float  #: Of the times of its events.
    troubles: dict[str, list[str]]  #: Its diagnosis: lines of text, by the kind of trouble.
    cautions: tuple[str, ...]
    unfit: str  #: Why it cannot count as a replication, if so.


class RecordCollector(Protocol):
    """Whoever collects the recordings."""

    misses: Counter[str]
    file_history: FileHistory

    def hold(self, recording: Recording) -> None:
        """Hear that an environment has begun to run, or has gone on since it was last read."""

    def pause(self, recording: Recording) -> None:
        """Hear that a call of ``run`` has ended."""


class Recording(Recorder):
    """Measures one environment for a ``keeper``."""

    def __init__(self, env: Any, keeper: RecordCollector, warmup: float) -> None:
        super().__init__(agenda.to_float(env.now), warmup)
        self.env = env
        self.keeper = keeper
        self.key: object = None  #: The keeper's name for it, once it has run.
        self.thread = 0  #: The one that last ran it.
        self.runs = 0  #: How many calls of ``run`` have ended.
        self._namer = names.Namer(keeper.misses)
        self._by_resource: dict[int, Meter] = {}
        self._newcomers: list[tuple[Meter, names.CreationSite]] = []
        self._names: list[str] = []  # These two have an item for each of the open meters.
        self._lines: list[str] = []
        self._founders = 0  # How many of the resources were there from the start.
        self._unmeasured = False
        self._failed = False
        self._until: float | None = None  # What ``run`` was given, if it was called just once.
        self._variables: Variables | None = None
        self._files: RunFiles | None = None
        agenda.watch(env, self)
        if (host := guests.host_of(env)) is not env:
            host.step = _WatchedStep(host, self)

    def adopt(self) -> None:
        """Take in the resources that were made before anybody was measuring."""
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
            self._newcomers.append((meter, names.origin_of(resource)))
            self.has_newcomers = True
        meter.attach()

    def open_meters(self) -> None:
        newcomers, self._newcomers, self.has_newcomers = self._newcomers, [], False
        found = self._namer.name([(meter.resource, origin) for meter, origin in newcomers])
        for (meter, origin), name in zip(newcomers, found, strict=True):
            meter.open(name)
            self._names.append(name)
            self._lines.append(origin.line)
        if self.home.now == self.start:
            self._founders = len(self.meters)

    def wake(self) -> None:
        self.awake, self.thread = True, threading.get_ident()
        if self._variables is None:
            self._variables = Variables(self.env)
            self._files = RunFiles(self.env, self.keeper.file_history, self._variables.arguments)
        self.keeper.hold(self)

    def end_run(self, until: Any, failed: bool) -> None:
        self._until = float(until) if isinstance(until, Real) and not self.runs else None
        self._failed = bool(failed)
        if self._variables is not None:
            self._variables.drop_changed()
        if self._files is not None:
            self._files.claim()
        self.runs += 1
        self.keeper.pause(self)

    def close(self) -> None:
        """Leave the environment alone from now on."""
        agenda.watch(self.env, None)
        for meter in self._by_resource.values():
            meter.close()

    def record(self) -> RunRecord:
        """Read the monitors and make the diagnosis. The environment can go on afterwards."""
        self.settle()
        self.awake = False
        cautions = []
        variables = {} if self._until is None else {"until": Variable(self._until, True)}
        if self._variables is not None:
            variables = {**self._variables.found, **variables}
        if self._unmeasured:
            cautions.append(f"Only the first {MOST_RESOURCES:,} resources of a run are measured.")
        named = dict(zip(self._names, self.meters, strict=True))
        unreadable = defaultdict(list)
        for name, meter in list(named.items()):
            if reason := _obstacle(meter):
                unreadable[reason].append(repr(name))
                del named[name]
        for reason, left_out in unreadable.items():
            cautions.append(f"{', '.join(some(left_out, str, 3))} could not be measured: {reason}.")
        known = {id(meter.resource): name for name, meter in named.items()}
        found = diagnosis.examine(self.env, [each.resource for each in named.values()], (), known)
        # A line that goes on making resources, one for each customer, does not shape the system.
        later = Counter(self._lines[self._founders :])
        capacities = {
            name: meter.first_capacity
            for at, (name, meter) in enumerate(zip(self._names, self.meters, strict=True))
            if name in named and (at < self._founders or later[self._lines[at]] == 1)
        }
        reading = Reading()
        for name, meter in named.items():
            monitors = {f"{name}.{slot}": monitor for slot, monitor in meter.stats}
            times = meter.times_so_far()
            left = {id(getattr(meter.stats, n)): own for n, own in times.items() if own}
            read_monitors(monitors, reading, reading.main, left)
        return RunRecord(
            reading=reading,
            capacities=capacities,
            made_later=frozenset(self._names[self._founders :]) & capacities.keys(),
            parts=tuple(named),
            end=self.home.now,
            variables=variables,
            files={} if self._files is None else self._files.by_site,
            failed=self._failed,
            checksum=self.checksum,
            troubles=dict(reversed(list(found.troubles(_LINES)))),
            cautions=tuple(cautions),
            unfit=self._unfit(),
        )

    def _unfit(self) -> str:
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
        if agenda.watcher_of(self._recording.env) is self._recording:
            self._recording.move_to(agenda.to_float(self._host.peek()))
        return self._step()

    def __reduce__(self) -> tuple[Any, ...]:
        """Give a copy of the environment a plain step of its own."""
        return partial, (type(self._host).step, self._host)


def _obstacle(meter: Meter) -> str:
    """Say why the figures of a meter would be wrong, if they would."""
    if meter.fault is not None:
        return repr(meter.fault)
    if meter.has_claims or isinstance(meter.resource, CoreResource):
        return ""
    # Such a subclass may keep its stock somewhere else, and only look empty.
    classes = [each for each in type(meter.resource).__mro__ if not is_ours(each.__module__)]
    own = any("put" in vars(each) and "_trigger_put" in vars(each) for each in classes)
    return "the class has its own put and queue, and makes no use of SimPy's" * own
