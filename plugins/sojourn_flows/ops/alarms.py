"""Ops that interrupt an entity: reneging, and signals."""

from __future__ import annotations

from math import inf
from typing import Any, cast

from sojourn.kernel import Activity, Call, Request, bands, stages
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.engine.values import Fixed
from sojourn_flows.ops.control import Timed
from sojourn_flows.ops.signals import broadcast, listed, subscribers_of


class Alarm(Activity):
    """A timer or a subscription to a signal, which interrupts one entity when it rings."""

    def set_up(self, entity: Entity, path: Op | None) -> None:
        self.calendar_ticket = 0
        self.entity = entity
        self.path = path
        self.key: Any = None
        self.signal: Any = None
        self.subscribers: Any = None  # The alarms of the whole environment, by signal.
        self.listeners: Any = None  # The alarms for its own signal, while it is among them.
        # These two are sequence numbers of the calendar, which order things within an instant.
        self.since = self.entity._op.scheduler.calendar.sequence  # When the alarm was set.
        self.sent = self.since  # When the latest signal was sent.

    def set(self, key: Any) -> None:
        """Become the entity's alarm for ``key``, in place of any other."""
        state = self.entity._get_state()
        if state.alarms is None:
            state.alarms = {}
        elif state.alarms and key in state.alarms:
            old = state.alarms[key]
            self.since = min(self.since, old.since)
            old.cancel()
        state.alarms[key], self.key = self, key

    def hand_to(self, heir: Entity) -> None:
        """Pass the alarm to ``heir``, if it is still set and ``heir`` has none with its key."""
        own, others = self.entity._get_state().alarms, heir._get_state().alarms
        if own and own.get(self.key) is self and not (others and self.key in others):
            del own[self.key]
            self.entity = heir
            self.set(self.key)

    def cancel(self) -> None:
        self.entity._op.scheduler.calendar.cancel(self)
        listeners, self.listeners = self.listeners, None
        if listeners is not None:
            del listeners[self]
            if not listeners:
                del self.subscribers[self.signal]

    def hears(self, sent: int) -> bool:
        self.sent = sent
        return self.since < sent

    def ring(self) -> None:
        raise NotImplementedError

    def handle_due(self) -> None:
        self.ring()

    def describe_activity(self) -> str:
        return self.entity.describe_activity()


class RenegeAlarm(Alarm):
    """Makes the entity renege."""

    def arm(self, entity: Entity, path: Op | None, keep_seized: bool) -> None:
        self.set_up(entity, path)
        self.keep_seized = keep_seized

    def ring(self) -> None:
        entity = self.entity
        batch = entity._get_state().batch
        if batch is not None and batch.is_permanent():
            return
        if entity.is_due_now():  # A grant or the end of service at this instant comes first.
            entity._op.scheduler.calendar.push(entity._op.scheduler.now, bands.EXPIRY, self)
            return
        _disarm(entity, "renege")
        entity._stop()
        entity._advance(entity._drop_out("reneged", self.path, self.keep_seized))


class TrapAlarm(Alarm):
    """Cuts a wait short, and runs a handler."""

    def arm(self, entity: Entity, path: Op | None, interruptible: bool, scope: str) -> None:
        self.set_up(entity, path)
        self.interruptible = interruptible  # Whether a signal can cut the handler short too.
        self.scope = scope  # The prefix of the addresses of the handler's steps.

    def hears(self, sent: int) -> bool:
        entity = self.entity
        returns = _handlers(entity)
        if not Alarm.hears(self, sent) or (returns and not returns[-1][1]):
            return False
        if entity._is_tracked and isinstance(entity._op, WaitForSignal):
            return True  # A wait for a signal goes on even while the entity is preempted.
        lost = entity._get_state().lost
        if lost:  # What counts is whether the entity was in service when the signal was sent.
            return _paused_since(lost[0], sent) and entity._op.interruptible(entity)
        if entity.is_due_now() or entity._op.interruptible(entity):
            return True
        return entity._request is not None and _paused_since(entity._request, sent)

    def ring(self) -> None:
        if not self.hears(self.sent):
            return
        entity = self.entity
        timed = entity.calendar_ticket and entity._get_state().resume_at is None
        if entity.is_due_now() and not timed and not entity._is_paused():
            # The entity is between two waits, so try again once it has begun the next.
            scheduler = entity._op.scheduler
            scheduler.calendar.push(scheduler.now, scheduler.last_band, self)
            return
        entity._stop(keep_lost=True)
        if self.path is not None:
            entry = (entity._op.next, self.interruptible, self.scope)
            entity._notes()["returns"] = (*_handlers(entity), entry)
        entity._advance(entity._unless_paused(entity._op.next if self.path is None else self.path))


def _paused_since(request: Request, sequence: int) -> bool:
    """Say whether ``request`` waits again, having lost its server since that ``sequence``."""
    if request.stage_code != stages.WAITING or not request.was_served:
        return False
    return request.get_terms().paused_sequence >= sequence


def _handlers(entity: Entity) -> tuple[Any, ...]:
    """Return the handlers that the entity is in, the innermost last. A rollback can leave one."""
    returns: tuple[Any, ...] = entity._notes().get("returns", ())
    while returns and not f"{entity._op.site.address}.handler.".startswith(returns[-1][2]):
        returns = returns[:-1]
    return returns


def _disarm(entity: Entity, purpose: str, signals: Any = None) -> None:
    alarms = entity._get_state().alarms
    if alarms:
        for key in list(alarms):
            if key[0] == purpose and (signals is None or key[1] in signals):
                alarms.pop(key).cancel()


class RenegeIn(Timed):
    """Set a timer at which to renege."""

    def __init__(self, site: Site, time: Any, keep_seized: bool) -> None:
        Timed.__init__(self, site, time)
        self.out = site.path("out", site.end("reneged"))
        self.keep_seized = keep_seized

    def run(self, entity: Entity) -> Op | None:
        time = self.scheduler.now + self.length(entity)
        alarm = RenegeAlarm.__new__(RenegeAlarm)
        alarm.arm(entity, self.out, self.keep_seized)
        alarm.set(_TIMER)
        if time != inf:
            self.scheduler.calendar.push(time, bands.EXPIRY, alarm)
        return self.next


class Subscribe(Op):
    """Subscribe to signals: to renege, or to trap them."""

    def __init__(
        self, site: Site, signals: Any, keep_seized: bool | None = None, interruptible: bool = True
    ) -> None:
        Op.__init__(self, site)
        self.signals: Any = site.value(signals)
        self.reneges = keep_seized is not None
        self.keep_seized, self.can_interrupt = bool(keep_seized), interruptible
        self.path = site.path("out", site.end("reneged")) or site.path("handler", Return(site))
        self.scope, self.subscribers = f"{site.address}.handler.", subscribers_of(self.env)
        self.keys = self.keys_for(signals) if isinstance(self.signals, Fixed) else None

    def keys_for(self, signals: Any) -> list[tuple[str, Any]]:
        return [("renege" if self.reneges else "trap", signal) for signal in listed(signals)]

    def run(self, entity: Entity) -> Op | None:
        keys = self.keys_for(self.signals.get(entity)) if self.keys is None else self.keys
        for key in keys:
            if self.reneges:
                alarm: Any = RenegeAlarm.__new__(RenegeAlarm)
                cast(RenegeAlarm, alarm).arm(entity, self.path, self.keep_seized)
            else:
                alarm = TrapAlarm.__new__(TrapAlarm)
                cast(TrapAlarm, alarm).arm(entity, self.path, self.can_interrupt, self.scope)
            alarm.set(key)
            alarm.signal, alarm.subscribers = key[1], self.subscribers
            listeners = self.subscribers.get(alarm.signal)
            if listeners is None:
                listeners = self.subscribers[alarm.signal] = {}
            listeners[alarm], alarm.listeners = None, listeners
        return self.next


class Disarm(Op):
    """Stop trapping some signals; or, if none are named, cancel reneging."""

    def __init__(self, site: Site, signals: Any = None) -> None:
        Op.__init__(self, site)
        self.signals = site.value(signals)

    def run(self, entity: Entity) -> Op | None:
        if self.signals is None:
            _disarm(entity, "renege")
        else:
            _disarm(entity, "trap", listed(self.signals.get(entity)))
        return self.next


class Return(Op):
    """The end of a handler: go on after the step that was cut short."""

    def run(self, entity: Entity) -> Op | None:
        returns = _handlers(entity)
        if returns:
            entity._notes()["returns"] = returns[:-1]
            return returns[-1][0]  # type: ignore[no-any-return]
        raise RuntimeError(
            f"{entity.describe_activity()} is at the end of a handler that no signal sent it to, "
            "so it has nowhere to go back to. A batch made in a handler must be separated there."
        )


class WaitForSignal(Op):
    """Wait for a trapped signal."""

    def run(self, entity: Entity) -> Op | None:
        return entity._track_wait()

    def describe_wait(self, entity: Entity) -> str:
        names = [repr(key[1]) for key in entity._get_state().alarms or () if key[0] == "trap"]
        return f"the signal {' or '.join(names)}" if names else "a signal, but traps none"

    def interruptible(self, entity: Entity) -> bool:
        return True


class Send(Timed):
    """Broadcast signals, now or after a delay."""

    def __init__(self, site: Site, signals: Any, delay: Any) -> None:
        Timed.__init__(self, site, delay)
        self.signals: Any = site.value(signals, "signals")

    def run(self, entity: Entity) -> Op | None:
        delay = 0.0 if self.duration is None else self.length(entity)
        signals, calendar = listed(self.signals.get(entity)), self.scheduler.calendar
        if delay:  # The signal counts as sent when the delay is over.
            call = Call(self.env, _broadcast_now, self.env, signals, calendar)
        else:
            call = Call(self.env, broadcast, self.env, signals, calendar.sequence + 1)
        call.schedule(self.scheduler.now + delay)
        return self.next


_TIMER = ("renege", RenegeIn)


def _broadcast_now(env: Any, signals: tuple[Any, ...], calendar: Any) -> None:
    broadcast(env, signals, calendar.sequence + 1)
