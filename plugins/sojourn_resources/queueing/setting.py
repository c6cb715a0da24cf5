"""A resource's capacity and queue size. Each is a number, or a schedule with changes on top."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from sojourn.kernel import BaseEnvironment, Discipline, is_number, moment
from sojourn.support import count_limit
from sojourn_resources.queueing.choice import check_can_wait
from sojourn_resources.queueing.schedule import Schedule, ScheduleFollower, check_setting, values_of


class Settings:
    """Checks the capacity and the queue size of one resource, and has them follow schedules."""

    def __init__(self, resource: Any, env: BaseEnvironment, capacity: Any) -> None:
        check_setting(env, capacity, resource.check_capacity)
        self._resource, self._env = resource, env
        self._scheduled: dict[str, ScheduledSetting] = {}
        #: Whether the capacity is ever 0. If so, jobs may have to wait under any discipline.
        self.can_close = _can_close(env, capacity)

    def check_can_wait(self, discipline: Discipline, option: str) -> None:
        """Raise if ``option`` is for a request that waits, and none ever does here."""
        if not self.can_close:
            check_can_wait(discipline, option)

    def check_queue_rules(self, discipline: Discipline, queue_size: Any, balk: Any = None) -> None:
        """Raise if ``queue_size`` is no size, or if it or ``balk`` could never take effect."""
        if balk is not None:
            self.check_can_wait(discipline, "balk")
        if queue_size is not None:
            check_setting(self._env, queue_size, _queue_limit)
            if min(map(_queue_limit, values_of(queue_size))) < inf:
                self.check_can_wait(discipline, "queue_size")

    def start(self, capacity: Any, queue_size: Any) -> Any:
        """Take the first settings of a new resource, and return its present capacity."""
        value = self._follow_capacity(capacity)
        if queue_size is not None:
            size = self._follow("queue_size", queue_size, self._apply_queue_size)
            self._resource._change_queue_size(_queue_limit(size))
        return value

    def set_capacity(self, capacity: Any) -> None:
        """Give the resource a new capacity."""
        check_setting(self._env, capacity, self._resource.check_capacity)
        value = self._follow_capacity(capacity)
        self.can_close = self.can_close or _can_close(self._env, capacity)
        self._resource._change_capacity(value)

    def set_queue_size(self, size: Any) -> None:
        """Give the resource a new queue size."""
        self.check_queue_rules(self._resource.discipline, size)
        self._apply_queue_size(self._follow("queue_size", size, self._apply_queue_size))

    def change(self, setting: str, by: Any, times: Any) -> None:
        """Multiply ``"capacity"`` or ``"queue_size"`` by ``times``, and add ``by``."""
        for what, number in (("by", by), ("times", times)):
            if not is_number(number) or number != number:
                raise TypeError(f"{what}= must be a number, not {number!r}.")
        resource = self._resource
        if setting in self._scheduled:
            check = resource.check_capacity if setting == "capacity" else _queue_limit
            self._scheduled[setting].change(by, times, check)
        else:
            setattr(resource, setting, _scaled(getattr(resource, setting), times, by))

    def _follow_capacity(self, capacity: Any) -> Any:
        resource = self._resource
        value = self._follow("capacity", capacity, resource._change_capacity)
        given = map(resource.check_capacity, values_of(capacity))
        resource._largest_capacity = max(resource._largest_capacity, *given)
        return resource.check_capacity(value)

    def _follow(self, setting: str, value: Any, apply: Callable[[Any], object]) -> Any:
        """Have ``setting`` follow ``value`` if that is a schedule, and return the value for now."""
        is_schedule = isinstance(value, Schedule)
        if setting in self._scheduled:
            if not is_schedule and not self._scheduled[setting].follower.is_over():
                raise ValueError(
                    f"at {moment(self._env.now)} a number would end the schedule of the {setting} "
                    f"of {self._resource.name!r}. For a change on top of the schedule, call "
                    f"change_{setting}(by), or give the step mod='+'. To end the schedule, assign "
                    "sj.Schedule({0: number})."
                )
            self._scheduled.pop(setting).follower.stop()
        if not is_schedule:
            return value
        self._scheduled[setting] = ScheduledSetting(self._resource, value, apply)
        return self._scheduled[setting].value

    def _apply_queue_size(self, size: Any) -> None:
        if "capacity" in self._scheduled:  # A rise that is due now may serve some who wait.
            self._scheduled["capacity"].follower.catch_up()
        self._resource._change_queue_size(_queue_limit(size))


class ScheduledSetting:
    """A setting that follows a schedule. Relative changes stay in force as the schedule goes on."""

    def __init__(self, resource: Any, schedule: Schedule, apply: Callable[[Any], object]) -> None:
        self._apply = apply
        self._scale: Any = 1
        self._shift: Any = 0
        self.follower = ScheduleFollower(
            resource.env,
            schedule,
            lambda _: apply(self.value),
            resource._awaits_change,
            resource._progress,
        )

    @property
    def value(self) -> Any:
        """The value for now. A change may take away more than there is, which leaves 0."""
        return max(_scaled(self.follower.value, self._scale, self._shift), 0)

    def change(self, by: Any, times: Any, check: Callable[[Any], object]) -> None:
        """Multiply by ``times`` and add ``by``, now and from now on."""
        scale, shift = self._scale * times, self._shift * times + by
        check(max(_scaled(self.follower.value, scale, shift), 0))
        self._scale, self._shift = scale, shift
        self._apply(self.value)


def _scaled(value: Any, times: Any, by: Any) -> Any:
    return (value * times if times else 0) + by  # Infinity times 0 would be NaN.


def _can_close(env: BaseEnvironment, capacity: Any) -> bool:
    """Say whether ``capacity`` is 0 now, or is a schedule that will be."""
    if isinstance(capacity, Schedule) and capacity._for(env.timebase).at(env.now) == 0:
        return True
    return 0 in values_of(capacity)


def _queue_limit(size: Any) -> float:
    return float(count_limit("queue_size", size))
