"""The targets and groups of one part or monitor: what can be asked for, and how it is set up."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from sojourn.kernel import (
    AbstractResource,
    BaseEnvironment,
    Slot,
    Statistics,
    Timebase,
    guess,
    moment,
    whole,
)
from sojourn.support import figure
from sojourn_monitors.arithmetic.running import PausableMonitor
from sojourn_monitors.arithmetic.samples import RunningSamples
from sojourn_monitors.groups.breakdown import GroupedStatistics
from sojourn_monitors.groups.cells import Cell, Grouping, LevelSplitter
from sojourn_monitors.groups.census import (
    ArrivalCensus,
    Census,
    MonitorCensus,
    ResourceCensus,
    ResourceObserver,
)
from sojourn_monitors.groups.factories import make_levels, make_tallies, same_arithmetic
from sojourn_monitors.groups.labels import statistic_name
from sojourn_monitors.groups.lookup import groups_of_parts
from sojourn_monitors.groups.readings import RunningShare
from sojourn_monitors.groups.slots import TimeSlots

_REQUEST_STATISTICS = ("time_to_renege", "served", "rejected", "reneged", "withdrawn", "dropped")
_STAY_STATISTICS = ("sojourn", "time_to_leave", "arrived", "finished")
_EARLY_EXITS = ("rejected", "reneged", "left", "dropped")


class Share(RunningShare):
    """The share that meets a target. ``within`` makes these."""

    kind: ClassVar[str] = "share"
    readings: ClassVar[tuple[str, ...]] = ("mean", "count", "sum")
    collect: ClassVar[bool] = False
    unit = "%"

    def summary(self) -> str:
        """Return the name, the share and the number of customers, as text."""
        return f"{self.name or self.kind} {figure(self.mean)} of {self.count:,}"

    def __repr__(self) -> str:
        return f"<Share {self.summary()}, within {figure(self.target)}>"


class Groups:
    """Sets up the targets and breakdowns that ``census`` keeps.

    The monitors of each group come from ``factories``, by their kind.
    """

    def __init__(self, env: Any, census: Census, factories: Mapping[str, Any]) -> None:
        self._factories = factories
        self.env = env
        self.census = census
        self.shares: dict[str, Share] = {}  #: The shares over all groups, by name.
        #: The breakdowns, by the names of their keys, such as ``("kind", "time")``.
        self.breakdowns: dict[tuple[str, ...], GroupedStatistics] = {}
        self._targets: dict[str, tuple[float, str]] = {}  # Each share's time and statistic.
        self._split_levels: list[str] = []  # The levels that time slots split.
        self._paused: set[str] = set()  # The statistics that are paused.
        self._timebase = Timebase() if env is None else env.timebase

    @property
    def title(self) -> str:
        """The name of the part or the monitor."""
        raise NotImplementedError

    def within(self, target: Any, of: str | None, name: str | None) -> Share:
        """Return the share within ``target``, and start to keep it if it is new."""
        time, statistic = self._timebase.duration(target), self._checked_statistic(of)
        if isinstance(target, bool) or not math.isfinite(time) or (time < 0 and statistic):
            raise ValueError(f"a target must be a finite time of 0 or more, not {target!r}.")
        stem = "within" if statistic == self._default_statistic() else f"{statistic}_within"
        name = statistic_name(name, stem, time)
        if self._targets.get(name) == (time, statistic):
            return self.shares[name]
        if name in self._targets or self._is_taken(name):
            raise ValueError(f"{self.title!r} already has a {name!r}. Give another name=.")
        self._prepare("within")
        share = self._new_share(time, name)
        self.shares[name], self._targets[name] = share, (time, statistic)
        self.census.add_share(share, statistic)
        self._complete_cells()
        self.follow_monitors()
        if statistic in self._paused:
            share.pause()
        return share

    def by(
        self, attribute: Any, limit: Any, slots: GroupedStatistics | None = None
    ) -> GroupedStatistics:
        """Return the breakdown by ``attribute``, within those time ``slots`` if any are given."""
        _check_key("the attribute to group by", attribute)
        most = whole("limit", limit, 1, 10_000)
        keys = (attribute,) if slots is None else (attribute, *slots.names)
        if keys not in self.breakdowns:
            if keys[1:] == (attribute,):
                raise ValueError(f"the time slots are called {attribute!r} too: give them a name=.")
            self._prepare("by")
            like = None if slots is None else slots.grouping.slots
            own = None if like is None else self._new_time_slots(like.width, like.period or None)
            self._add(keys, attribute, most, own)
        grouping = self.breakdowns[keys].grouping
        if grouping.attribute is None:
            raise ValueError(f"{self.title!r} already has time slots called {attribute!r}.")
        grouping.limit = max(grouping.limit, most)
        return self.breakdowns[keys]

    def by_time(self, width: Any, period: Any, name: Any) -> GroupedStatistics:
        """Return the breakdown by time slots."""
        _check_key("name=", name)
        slots = self._new_time_slots(width, period)
        if (name,) not in self.breakdowns:
            self._prepare("by_time")
            grouping = self._add((name,), None, 1, slots)
            for index, level in enumerate(self._split_levels):
                self._follow(level, LevelSplitter(grouping, index))
        known = self.breakdowns[name,].grouping.slots
        if known is None or (known.width, known.period) != (slots.width, slots.period):
            raise ValueError(
                f"{self.title!r} already has other groups called {name!r}. Give these a name=."
            )
        return self.breakdowns[name,]

    def reset(self) -> None:
        """Forget what has been recorded, as after a warm-up."""
        self.census.reset()

    def follow_monitors(self) -> None:
        """Have the groups pause and reset with the monitors that they now split."""
        for monitor in self._wholes().values():
            if isinstance(monitor, PausableMonitor):
                monitor._add_groups(self)
        self.follow_pauses()

    def follow_pauses(self) -> None:
        """Pause the groups and targets of each statistic that is paused, and resume the others."""
        before = self._paused
        paused = {name for name, each in self._wholes().items() if getattr(each, "paused", False)}
        self._paused = paused
        self.census.pause_tallies(paused)
        for name in sorted(before | paused):
            for grouping, index in self._levels_called(name):
                grouping.pause_level(index, name in paused, self._weight_of(name))
            if (name in before) != (name in paused):
                for share in self._shares_under(name):
                    share._set_paused(name in paused)

    def follow_reset(self, monitor: Any) -> None:
        """Reset the groups and targets of a monitor that has been reset."""
        for name in [name for name, each in self._wholes().items() if each is monitor]:
            if name in self.census.tallies:
                self.census.reset_tally(name)
            for grouping, index in self._levels_called(name):
                grouping.reset_level(index)
            for share in self._shares_under(name):
                share.reset()

    def monitors_of(self, grouping: Grouping, cell: Cell) -> dict[str, Any]:
        """Return the monitors of one group, by the names of their statistics."""
        monitors = [*cell.tallies, *cell.levels, *cell.shares]
        return dict(zip(self.kinds(grouping), monitors, strict=True))

    def kinds(self, grouping: Grouping) -> dict[str, str]:
        """Return the kind of each statistic that the groups have."""
        levels = dict.fromkeys(self._levels(grouping), "time-series")
        return {**self.census.tallies, **levels, **dict.fromkeys(self.shares, "share")}

    def _new_time_slots(self, width: Any, period: Any) -> TimeSlots:
        self._need_environment()
        return TimeSlots(self._timebase, self.env.now, width, period)

    def _add(
        self, keys: tuple[str, ...], attribute: str | None, limit: int, slots: TimeSlots | None
    ) -> Grouping:
        self._need_environment()
        grouping = Grouping(self.env, repr(self.title), attribute, limit, slots, self._add_monitors)
        self.census.groupings.append(grouping)
        self.breakdowns[keys] = GroupedStatistics(self, keys, grouping)
        self.follow_monitors()
        return grouping

    def _wholes(self) -> dict[str, Any]:
        """Return the monitors that the groups add up to, but which do not feed them, by name."""
        return self.shares

    def _weight_of(self, level: str) -> float:
        """Return how much a unit of time now counts for in a level."""
        return 1.0

    def _levels_called(self, name: str) -> Iterator[tuple[Grouping, int]]:
        for grouping in self.census.groupings:
            if name in (levels := self._levels(grouping)):
                yield grouping, levels.index(name)

    def _shares_under(self, name: str) -> list[Share]:
        """Return the targets for a statistic or, for a target, its share in each group."""
        if name not in self.shares:
            return [self.shares[key] for key, (_, of) in self._targets.items() if of == name]
        index = list(self.shares).index(name)
        return [cell.shares[index] for each in self.census.groupings for cell in each.cells()]

    def _levels(self, grouping: Grouping) -> list[str]:
        return self._split_levels if grouping.attribute is None else self.census.levels

    def _add_monitors(self, grouping: Grouping, cell: Cell) -> None:
        """Give ``cell`` the monitors that it lacks."""
        env, factories = self.env, self._factories
        if not cell.tallies:
            cell.tallies.extend(make_tallies(factories, self.census.tallies.values(), env))
        if lacking := len(self._levels(grouping)) - len(cell.levels):
            cell.levels.extend(make_levels(factories["time-series"], lacking, env, grouping))
        for index in range(len(cell.shares), len(self.census.shares)):
            share = Share(env, self.census, self.census.shares[index].target)
            self.census.adopt_share(share, index)
            cell.shares.append(share)

    def _complete_cells(self) -> None:
        for grouping in self.census.groupings:
            for cell in grouping.cells():
                self._add_monitors(grouping, cell)

    def _need_environment(self) -> None:
        if self.env is None:
            raise TypeError("groups need a monitor that has an environment: SampleMonitor(env).")

    def _default_statistic(self) -> str:
        """Return the statistic that a target is for by default."""
        return ""

    def _checked_statistic(self, of: str | None) -> str:
        return ""

    def _is_taken(self, name: str) -> bool:
        raise NotImplementedError

    def _prepare(self, method: str) -> None:
        """Get ready for a new target or breakdown, or raise if it is too late."""
        raise NotImplementedError

    def _new_share(self, target: float, name: str) -> Share:
        """Return a share over all groups, which the model can find under ``name``."""
        raise NotImplementedError

    def _follow(self, level: str, splitter: LevelSplitter) -> None:
        """Report each change of ``level`` to ``splitter``."""
        raise NotImplementedError


class PartGroups(Groups):
    """The targets and groups of a resource, a source or a population."""

    def __init__(
        self,
        built_in: Mapping[str, type],
        env: BaseEnvironment,
        stats: Statistics,
        title: str,
        slots: Mapping[str, Slot],
    ) -> None:
        owners = (each for each in env.parts if getattr(each, "stats", None) is stats)
        part: Any = next(owners, None)
        if isinstance(part, AbstractResource):
            census: Census = ResourceCensus(env, *_of_resource(part, slots))
        elif hasattr(part, "attach_census"):
            kept = [name for name in (*_STAY_STATISTICS, *_EARLY_EXITS) if name in slots]
            census = ArrivalCensus(env, {name: slots[name].kind for name in kept}, ["in_system"])
        else:
            raise TypeError(
                f"{title!r} is no resource, source or population, so it has no customers to "
                "follow. Call this on one of its monitors."
            )
        factories = {key: env.registry.find("monitor", key) or built_in[key] for key in built_in}
        # A group's level is updated for times that are past, which a custom `record` cannot do.
        if not same_arithmetic(factories["time-series"], built_in["time-series"]):
            factories["time-series"] = built_in["time-series"]
        super().__init__(env, census, factories)
        self._part, self._stats, self._part_slots = part, stats, slots
        self._is_attached = False
        self.follow_levels()

    @property
    def title(self) -> str:
        """The name of the part."""
        return str(self._part.name)

    def follow_levels(self) -> None:
        """Start to split by time slot any of the part's levels that are not yet split."""
        for name, slot in self._part_slots.items():
            if slot.kind == "time-series" and name not in self._split_levels:
                self._split_levels.append(name)
                self._complete_cells()
                for grouping in self.census.groupings:
                    if grouping.attribute is None:
                        self._follow(name, LevelSplitter(grouping, len(self._split_levels) - 1))
        self.follow_monitors()

    def _wholes(self) -> dict[str, Any]:
        return {**{name: slot.monitor for name, slot in self._part_slots.items()}, **self.shares}

    def _weight_of(self, level: str) -> float:
        return self._part_slots[level].weight

    def _durations(self) -> list[str]:
        return [name for name in self.census.tallies if name.endswith(("wait", "sojourn"))]

    def _default_statistic(self) -> str:
        return next((name for name in ("wait", "sojourn") if name in self._durations()), "")

    def _checked_statistic(self, of: str | None) -> str:
        chosen, durations = self._default_statistic() if of is None else of, self._durations()
        if not isinstance(chosen, str) or chosen not in durations:
            given = "." if of is None else f"; not {of!r}.{guess(str(of), durations)}"
            raise ValueError(
                f"a target at {self.title!r} needs of={' or of='.join(map(repr, durations))}{given}"
            )
        return chosen

    def _is_taken(self, name: str) -> bool:
        return name in dir(self._stats)

    def _prepare(self, method: str) -> None:
        part = self._part
        if isinstance(part, AbstractResource):
            present = bool(part.queue or part.users)
        else:
            present = bool(self._part_slots["in_system"].level)
        if present:
            raise RuntimeError(
                f"at {moment(self.env.now)} {self.title!r} has customers already, whom "
                f"{method}() would miss. Call it before the run."
            )
        for slot in self._part_slots.values():
            if isinstance(slot.monitor, RunningSamples):
                slot.monitor._start_sketch()
        if self._is_attached:
            return
        self._is_attached = True
        groups_of_parts(self.env).append(self)
        if isinstance(self.census, ResourceCensus):
            self.env.observe(ResourceObserver(part, self.census))
        else:
            part.attach_census(self.census)

    def _new_share(self, target: float, name: str) -> Share:
        share = Share(self.env, self.census, target)
        self._stats.slot(name, "share")
        setattr(self._stats, name, share)
        return share

    def _follow(self, level: str, splitter: LevelSplitter) -> None:
        self._part_slots[level].add_follower(splitter)


class MonitorGroups(Groups):
    """The targets and groups of one monitor. The name of its own statistic is empty."""

    def __init__(self, monitor: Any, built_in: Mapping[str, type]) -> None:
        env, series = monitor._environment(), monitor.kind == "time-series"
        factories, kind, own = dict(built_in), monitor.kind, type(monitor)
        # A custom `record` may change each value. The groups get the changed value, so they must
        # not be of a class that would change it again.
        is_swapped = env is not None and own not in built_in.values()
        is_selected = is_swapped and kind in built_in and env.registry.find("monitor", kind) is own
        if is_selected and same_arithmetic(own, built_in[kind]):
            factories[kind] = own
        super().__init__(env, MonitorCensus(env, {} if series else {"": kind}, []), factories)
        self._monitor = monitor
        if series:
            self._split_levels.append("")
        else:
            monitor._add_follower(self.census)

    @property
    def title(self) -> str:
        """The name of the monitor."""
        return str(self._monitor.name or self._monitor.kind)

    def _is_taken(self, name: str) -> bool:
        return hasattr(type(self._monitor), name)

    def _prepare(self, method: str) -> None:
        if self._monitor.kind == "time-series" and method == "by":
            raise TypeError(
                "a level belongs to nobody, so it has no attribute to group by. Keep a monitor "
                "for each class, or use a Population."
            )
        if self._monitor.kind == "sample":
            self._monitor._start_sketch()

    def _new_share(self, target: float, name: str) -> Share:
        full = None if self._monitor.name is None else f"{self._monitor.name}.{name}"
        return Share(self.env, self.census, target, full)

    def _follow(self, level: str, splitter: LevelSplitter) -> None:
        self._monitor._add_follower(splitter)


def _of_resource(
    resource: AbstractResource, slots: Mapping[str, Slot]
) -> tuple[dict[str, str], list[str]]:
    """Return the tallies and the levels that the requests of a resource account for."""
    prefixes = [
        name.removesuffix("queue_length") for name in slots if name.endswith("queue_length")
    ]
    prefixes = [prefix for prefix in prefixes if f"{prefix}wait" in slots] or [""]
    holds = getattr(resource, "has_holders", True)  # A store's stays are those of its items.
    tallies = {f"{prefix}wait": "sample" for prefix in prefixes}
    if holds:
        tallies["sojourn"] = "sample"
    tallies.update({name: slots[name].kind for name in _REQUEST_STATISTICS if name in slots})
    return tallies, [f"{prefix}queue_length" for prefix in prefixes] + ["in_system"] * holds


def _check_key(what: str, name: Any) -> None:
    if not (isinstance(name, str) and name):
        raise TypeError(f"{what} must be a string, such as 'kind'; not {name!r}.")
    if set(name) & set("[]=,"):
        raise ValueError(f"{what} goes in the names of measures, so it cannot be {name!r}.")
