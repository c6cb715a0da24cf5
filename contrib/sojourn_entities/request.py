"""What an entity has asked for, and the ways in which that can end."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Self, TypeAlias

import sojourn as sj
from sojourn.kernel import bands

Function: TypeAlias = Callable[..., object]


def _nothing() -> None:
    pass


class Request:
    """An entity's wait for a time, an event or a resource, with the callbacks for its outcome.

    It ends in exactly one way: it is done, refused, timed out, called off by an event or cancelled.
    Once it is granted or in service, it can only be done. Each method except ``cancel`` returns
    the request, so that calls can be chained.
    """

    def __init__(self, entity: Any, source: Any) -> None:
        self._entity = entity
        self._env = entity.env
        self._source = source
        self._made_at = self._env.now
        self._data: Any = None
        self._has_ended = False
        self._on_done: list[sj.Call] = []
        self._on_refusal: list[sj.Call] = []
        self._give_ups: list[Any] = []  # The timers and waits that can make it give up.

    def done(self, function: Function, *arguments: Any) -> Self:
        """Call ``function(*arguments)`` on success. Several are called in the order given."""
        self._on_done.append(self._action(function, arguments))
        return self

    def refused(self, function: Function, *arguments: Any) -> Self:
        """Call ``function(*arguments)`` if the resource turns the request away or drops it."""
        self._on_refusal.append(self._action(function, arguments))
        return self

    def wait_until(self, delay: Any, function: Function = _nothing, *arguments: Any) -> Self:
        """Give up ``delay`` after the request was made, and then call ``function``."""
        self._check_can_give_up()
        actions = [self._action(function, arguments)]
        time = max(self._env.now, self._made_at + self._env.duration(delay))
        timer = sj.Call(self._env, self._give_up, actions, self._source, None)
        timer.schedule(time, bands.EXPIRY)  # Last in its instant, so that success wins a tie.
        self._give_ups.append(timer)
        return self

    def unless_event(
        self,
        events: sj.Signal | Iterable[sj.Signal],
        function: Function = _nothing,
        *arguments: Any,
    ) -> Self:
        """Give up when one of ``events`` fires, and then call ``function``."""
        self._check_can_give_up()
        actions = [self._action(function, arguments)]
        signals = list(events) if isinstance(events, Iterable) else [events]
        for signal in [checked(self._env, signal, sj.Signal) for signal in signals]:
            wait = signal.wait()
            wait.callbacks.append(lambda wait: self._give_up(actions, wait.signal, wait.signal))
            self._give_ups.append(wait)
        return self

    def set_data(self, data: Any) -> Self:
        """Have ``entity.callback_data`` be ``data`` during this request's callbacks."""
        self._data = data
        return self

    def cancel(self) -> bool:
        """Withdraw the request and call nothing. Return False if it is too late for that."""
        if self._has_ended or not self._withdraw(reneging=False):
            return False
        self._end([], None, None)
        return True

    def _withdraw(self, reneging: bool) -> bool:
        """Take back what was asked for, and say whether that could still be done."""
        raise NotImplementedError

    def _check_can_give_up(self) -> None:
        """Raise if a request of this kind never has to wait."""

    def _action(self, function: Function, arguments: tuple[Any, ...]) -> sj.Call:
        if self._has_ended:
            raise RuntimeError(f"this request of {self._entity.name!r} has ended already.")
        return sj.Call(self._env, function, *arguments)

    def _give_up(self, actions: list[sj.Call], source: Any, message: Any) -> None:
        if not self._has_ended and self._withdraw(reneging=True):
            self._end(actions, source, message)

    def _end(self, actions: list[sj.Call], source: Any, message: Any) -> None:
        self._has_ended = True
        for give_up in self._give_ups:
            give_up.cancel()
        if actions:
            self._entity._call_back(actions, source, message, self._data)


class TimerRequest(Request):
    """A wait for time to pass."""

    def __init__(self, entity: Any, delay: Any) -> None:
        super().__init__(entity, None)
        self._timer = self._env.call_later(delay, self._expire)

    def _expire(self) -> None:
        # If an event of ``unless_event`` has fired already, it came first and ends the request.
        if not any(isinstance(wait, sj.Event) and wait.triggered for wait in self._give_ups):
            self._end(self._on_done, None, None)

    def _withdraw(self, reneging: bool) -> bool:
        self._timer.cancel()
        return True


class SignalRequest(Request):
    """A wait for a signal."""

    def __init__(self, entity: Any, source: sj.Signal, wait: Any) -> None:
        super().__init__(entity, source)
        self._wait = wait
        wait.callbacks.append(lambda wait: self._end(self._on_done, source, wait.value))

    def _withdraw(self, reneging: bool) -> bool:
        self._wait.cancel()
        return not self._wait.triggered


class ResourceRequest(Request):
    """A request to a resource."""

    def __init__(self, entity: Any, request: sj.Request) -> None:
        super().__init__(entity, request.resource)
        self._request, self._data = request, request.data
        assert request.callbacks is not None
        request.callbacks.append(self._handle_outcome)

    def _check_can_give_up(self) -> None:
        self._source.check_can_wait("wait_until(), unless_event() or patience")

    def _handle_outcome(self, request: sj.Request) -> None:
        if self._has_ended:
            return
        if request.ok:
            message = request.unit if isinstance(request, sj.Job) else request.value
            self._end(self._on_done, self._source, message)
        else:  # A fault in the model, such as a filter's, is left for the run to raise.
            refusal = isinstance(request.value, sj.RequestFailed)
            self._end(self._on_refusal if refusal else [], self._source, request.value)

    def _withdraw(self, reneging: bool) -> bool:
        request = self._request
        if request.state != "waiting":
            return False
        if reneging:
            request.resource.renege(request, "its entity gave up")
        else:
            request.cancel()
        return request.state in ("reneged", "withdrawn")


def checked(env: sj.BaseEnvironment, part: Any, kind: type) -> Any:
    """Return ``part`` if it is a ``kind`` of this environment, or raise."""
    if not isinstance(part, kind):
        raise TypeError(f"expected a {kind.__name__}, not {part!r}.")
    if getattr(part, "env", None) is not env:
        raise ValueError(f"{part!r} belongs to another environment.")
    return part
