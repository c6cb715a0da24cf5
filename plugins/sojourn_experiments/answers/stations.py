"""Run a replication again, and watch how each station spends its time."""

from __future__ import annotations

import contextlib
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable
from statistics import fmean
from typing import Any, NamedTuple

from sojourn.kernel import BaseEnvironment, Call, Observer, bands
from sojourn_experiments.estimating import active_periods as periods
from sojourn_experiments.running.replication import Plan, Run
from sojourn_resources.api import joint_of

#: In these states a unit is on duty, but waits for another station. It is active in every other
#: state except ``off``, even in ``down`` or a vehicle's ``loaded``.
INACTIVE_STATES = ("idle", "blocked", "waiting")
#: The endings of the measures that are compared, to check that a second run is like the first.
_COMPARED = (".count", "wait.mean", ".sojourn.mean")


class StationReading(NamedTuple):
    """One station in one replication or batch. The first three are shares of the time."""

    longest: float
    sole: float
    shifting: float
    mean_period: float
    periods: int
    states: dict[str, float]  #: Each state's share of the time of all its units.


class StationsResult(NamedTuple):
    """What one replication, or one batch, sends back."""

    stations: dict[str, StationReading]
    measures: dict[str, float]


class _StationHistory:
    """When one resource was active, and how long its units have been in each state.

    It is active while too few of its units are inactive to serve the largest request that waits.
    If none waits, ``least`` stands in: with 0, it is active only while it has a queue.
    """

    def __init__(self, resource: Any, start: float, least: int) -> None:
        self.times, self.modes = array("d", [resource.env.now]), array("b", [periods.OFF])
        self._start = start
        self._units: dict[int, tuple[str, float]] = {}  # The state of each, and since when.
        self._spent: dict[str, float] = defaultdict(float)
        self._on_duty = self._inactive = 0
        self._least = self._wanted = least
        self._had_room = getattr(resource, "had_room", bool)
        self._resource = resource
        self._teams: dict[frozenset[int], _StationHistory] = {}

    def team_for(self, request: Any) -> _StationHistory:
        """Return the history of the members of a pool who have the skill that a request needs."""
        units = self._resource.skilled_units(request)
        if units not in self._teams:
            team = self._teams[units] = _StationHistory(self._resource, self._start, 0)
            for unit in units:
                team.change(self._resource.env.now, unit, self._units[unit][0])
        return self._teams[units]

    def active_periods(self, end: float) -> list[periods.ActivePeriod]:
        """Return its periods, or those of one of its teams, if that was active for longer."""
        histories = self, *self._teams.values()
        found = (periods.active_periods(each.times, each.modes, end) for each in histories)
        return max(found, key=lambda own: sum(period.length for period in own))

    def change(self, now: float, unit: int, state: str) -> None:
        for units, team in self._teams.items():
            if unit in units:
                team.change(now, unit, state)
        before, since = self._units.get(unit) or ("off", self._start)
        if now > since:
            self._spent[before] += now - since
            since = now
        self._units[unit] = state, since
        if before == "off" or state == "off":
            self._on_duty += (before == "off") - (state == "off")
        elif (state in INACTIVE_STATES) == (before in INACTIVE_STATES):
            return
        # A batch tool has started a load that is not full.
        elif before == "idle" and self._had_room():
            self.times.append(now)
            self.modes.append(periods.STARVED)
        self._inactive += (state in INACTIVE_STATES) - (before in INACTIVE_STATES)
        self.set_wanted(now, self._wanted)

    def set_wanted(self, now: float, units: int) -> None:
        self._wanted = max(units, self._least)
        is_short = self._inactive < min(self._wanted, self._on_duty)
        mode = periods.ACTIVE if is_short else periods.INACTIVE
        mode = mode if self._on_duty else periods.OFF
        if mode != self.modes[-1]:
            if now == self.times[-1] and self.modes[-1] != periods.STARVED:
                self.modes[-1] = mode
            else:
                self.times.append(now)
                self.modes.append(mode)

    def take_shares(self, now: float) -> dict[str, float]:
        """Return each state's share of the time since this was last called."""
        for unit, (state, _) in self._units.items():
            self.change(now, unit, state)
        spent, self._spent, self._start = self._spent, defaultdict(float), now
        return {state: time / sum(spent.values()) for state, time in spent.items()}


class _QueueWatcher(Observer):
    """Tells a station how many units the largest of its waiting requests needs.

    ``wanted_by`` gives the history of the station, or the pool's team, that a request waits for.
    """

    def __init__(self, resource: Any, wanted_by: Callable[[Any], _StationHistory]) -> None:
        self._resource, self._wanted_by = resource, wanted_by
        self._waiting: dict[int, int] = {}  # The units that each request needs, by its serial.
        self._sizes: dict[_StationHistory, Counter[int]] = defaultdict(Counter)
        for request in resource.queue:
            self.request_made(request)

    def watches_subject(self, subject: Any) -> bool:
        return subject is self._resource

    def request_made(self, request: Any) -> None:
        station, joint = self._wanted_by(request), joint_of(request)
        # At a pool or a facility, a request for several units has a part for each.
        parts = [request] if joint is None else joint.parts
        own = (each for each in parts if each.resource is self._resource)
        size = sum(each.amount for each in own if self._wanted_by(each) is station)
        self._waiting[request.serial] = size
        self._count(station, size, 1)

    def request_paused(self, request: Any) -> None:
        if request.state == "waiting":  # A job that stays on a broken unit has paused too.
            self.request_made(request)

    def request_started(self, request: Any) -> None:
        if request.serial in self._waiting:
            self._count(self._wanted_by(request), self._waiting.pop(request.serial), -1)

    request_ended = request_started

    def _count(self, station: _StationHistory, size: int, change: int) -> None:
        self._sizes[station][size] += change
        station.set_wanted(self._resource.env.now, max(+self._sizes[station], default=0))


class _StationWatcher(Observer):
    """Turns on the states of each resource's units, and records them from ``start``."""

    def __init__(self, env: BaseEnvironment, start: float) -> None:
        self.stations: dict[str, _StationHistory] = {}
        self._env, self._start = env, start

    def watches_subject(self, subject: Any) -> bool:
        if not isinstance(subject, str):  # The resource is not fully built yet, so enrol it later.
            Call(self._env, self._enrol, subject).schedule(self._env.now, bands.CAPACITY, True)
        return not isinstance(subject, str)

    def unit_changed(self, resource: Any, unit: int, state: str) -> None:
        if (station := self.stations.get(resource.name)) is not None:
            station.change(self._env.now, unit, state)

    def _enrol(self, resource: Any) -> None:
        if getattr(resource, "has_holders", False) and hasattr(resource, "keep_states"):
            with contextlib.suppress(ValueError):  # A resource of infinite capacity is no station.
                resource.keep_states()
        states = getattr(resource, "unit_states", None)
        if states is not None and resource.name not in self.stations:
            least = 0 if getattr(resource, "is_shared", False) else 1
            station = self.stations[resource.name] = _StationHistory(resource, self._start, least)
            for unit, state in enumerate(states):
                station.change(self._env.now, unit, state)
            if getattr(resource, "skills", None):
                self._env.observe(_QueueWatcher(resource, station.team_for))
            elif hasattr(resource, "queue"):
                self._env.observe(_QueueWatcher(resource, lambda _: station))


def watch(plan: Plan, batches: int, scenario: int, replication: int) -> list[StationsResult]:
    """Run a replication again, with no output. If ``batches`` is not 0, cut it into batches."""
    run, parts = Run(plan, scenario, replication), []
    env, watcher = run.env, _StationWatcher(run.env, run.start)
    env.observe(watcher)
    with plan.isolation.rehearsal(plan.scenarios[scenario]):
        for result in run.pieces(batches) if batches else [run.finish()]:
            shares = {name: each.take_shares(env.now) for name, each in watcher.stations.items()}
            values = result.reading.values
            parts.append((env.now, shares, {n: values[n] for n in values if n.endswith(_COMPARED)}))
    found = {name: each.active_periods(env.now) for name, each in watcher.stations.items()}
    results, start = [], run.start
    for end, shares, measures in parts:
        times = periods.bottleneck_times(found, start, end, (run.start + env.now) / 2)
        stations = {}
        for name in shares:
            lengths = [each.length for each in found[name] if each.start < end and each.end > start]
            longest, sole, shifting = (min(each[name] / (end - start or 1), 1.0) for each in times)
            mean = fmean(lengths or [float("nan")])
            stations[name] = StationReading(
                longest, sole, shifting, mean, len(lengths), shares[name]
            )
        results.append(StationsResult(stations, measures))
        start = end
    return results
