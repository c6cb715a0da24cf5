"""The base of all environments: it makes events, and runs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Coroutine, Generator, Iterable
from datetime import date, timedelta
from math import inf
from types import CoroutineType, GeneratorType
from typing import TYPE_CHECKING, Any, TypeAlias

from sojourn.kernel import bands, frames
from sojourn.kernel.calls import Call
from sojourn.kernel.checks import whole
from sojourn.kernel.conditions import Condition
from sojourn.kernel.distribution import Distribution, Sampler
from sojourn.kernel.errors import EmptySchedule, locate, moment
from sojourn.kernel.events import Event, Timeout, Waiter
from sojourn.kernel.parts import Parts
from sojourn.kernel.process import Task, check_body
from sojourn.kernel.scheduler import Scheduler
from sojourn.kernel.statistics import summarize
from sojourn.kernel.streams import Streams
from sojourn.kernel.timebase import Timebase

if TYPE_CHECKING:
    from sojourn.kernel.monitor import Monitor
    from sojourn.kernel.process import Process
    from sojourn.kernel.tables import Summary
    from sojourn.registry import Registry

#: What ``env.process`` takes: the result of calling a generator function or an ``async def``.
Body: TypeAlias = Generator[Any, Any, Any] | Coroutine[Any, Any, Any]


class BaseEnvironment(Scheduler):
    """A clock, a calendar and random streams. An environment plugin overrides ``advance``.

    Args:
        initial_time: Where the clock starts.
        seed: Fixes every random stream. With none, one is drawn: see ``env.seed``.
        replication: Picks one of the independent sets of streams that the seed gives.
        uniform: Your own uniform generator for all streams, or a mapping from names to them.
        unit: What one unit of time is, such as ``"minutes"``; it allows ``timedelta``.
        start: The date of time zero; it allows ``datetime``.
        collect: Whether resources and sources keep their data, for percentiles and plots.
        registry: The plugins to use; by default, all that are installed.
    """

    def __init__(
        self,
        initial_time: float = 0.0,
        *,
        seed: int | None = None,
        replication: int = 0,
        uniform: Any = None,
        unit: str | timedelta | None = None,
        start: date | None = None,
        collect: bool = False,
        registry: Registry | None = None,
    ) -> None:
        self.timebase: Timebase = Timebase(unit, start)
        time = self.timebase.time(initial_time)
        if not math.isfinite(time):
            raise ValueError(f"initial_time must be finite, not {initial_time!r}.")
        if registry is not None and not hasattr(registry, "hook"):
            raise TypeError(f"registry= needs a sojourn.Registry, not {registry!r}.")
        Scheduler.__init__(self, time)
        self.streams: Streams = Streams(seed, replication, uniform)
        self.parts: Parts = Parts()
        self.collect = bool(collect)
        self.before_run: list[Callable[[], object]] = []  #: Called as each run starts.
        self.after_run: list[Callable[[], object]] = []  #: Called as it ends, even in error.
        self._registry = registry
        self._adapted: dict[int, tuple[object, Distribution]] = {}

    # Events

    def event(self) -> Event:
        """Return a new event, for the model to ``succeed`` or ``fail``."""
        return Event(self)

    def timeout(
        self, delay: Any, value: Any = None, *, priority: int = 0, background: bool = False
    ) -> Timeout:
        """Return an event that happens after a number, a ``timedelta`` or a draw.

        Of those due at one time, the lowest ``priority`` goes first: it is from -100 to 100, and
        other ordinary events have 0. A ``background`` timeout keeps no run alive.
        """
        if self._mailbox is not None:
            self._mailbox.guard("env.timeout()")
        return _timeout(self, delay, value, priority, bool(background))

    def process(self, body: Body, name: str | None = None) -> Process:
        """Start a generator or a coroutine at this instant, and return its process."""
        self._check_process(body, name)
        return _start(self, body, name)  # type: ignore[no-any-return]

    def any_of(self, events: Iterable[Event]) -> Condition:
        """Return an event that happens when one of ``events`` has."""
        return self._condition(events, False)

    def all_of(self, events: Iterable[Event]) -> Condition:
        """Return an event that happens when all of ``events`` have."""
        return self._condition(events, True)

    def call_soon(self, function: Callable[..., object], *arguments: Any) -> Call:
        """Call ``function(*arguments)`` at this instant, after what is already due."""
        call = Call(self, function, *arguments)
        call.schedule(self._clock)
        return call

    @property
    def active_process(self) -> Any:
        """The process or entity that is acting now, if any."""
        return _public(self._active)

    # Running

    def run(self, until: Any = None, *, inclusive: bool = False) -> Any:
        """Run until a time, until an event (whose value is returned), or until nothing is left.

        Events at the time ``until`` are left for the next run, unless ``inclusive``.
        """
        finish = Finish(self, until) if isinstance(until, Event) else None
        end = inf if until is None or finish is not None else self.timebase.time(until)
        if not end >= self._clock:
            raise ValueError(f"cannot run until {until!r}: it is already {moment(self._clock)}.")
        self._check_idle()
        self.parts.running = True
        self.stopping = False
        try:
            if finish is not None:
                finish.watch()
            self._run_hooks(self.before_run, "sojourn_run_started")
            self.advance(end if inclusive or end == inf else math.nextafter(end, -inf))
            if end != inf and not self.stopping:
                self._clock = end
        except Exception as error:
            locate(error, self._clock)
            raise
        finally:
            self.parts.running = False
            self._active = None
            if finish is not None:
                finish.unwatch()
            self._run_hooks(self.after_run, "sojourn_run_finished")
        return None if finish is None else finish.result()

    def advance(self, horizon: float) -> None:
        """Process events up to and including ``horizon``, or until ``stopping``.

        With an infinite horizon, return when only background events are left.
        """
        if type(self).step is BaseEnvironment.step:
            self._loop(horizon)
            return
        while not self.stopping and self._has_work(horizon):
            self.step()

    def step(self) -> None:
        """Process the next event."""
        if self._mailbox is not None:
            self._mailbox.guard("env.step()")
        if self._active is not None:
            self._check_idle()
        self._step()

    # Randomness

    @property
    def seed(self) -> int:
        """The seed, given or drawn, that makes this run again."""
        return self.streams.seed

    @property
    def replication(self) -> int:
        """The number of this replication, from 0."""
        return self.streams.replication

    def sample(self, distribution: Any, size: int | None = None, stream: str | None = None) -> Any:
        """Return a draw, or an array of ``size`` draws.

        ``stream`` applies if the distribution names none of its own.
        """
        found = self.distribution(distribution)
        if found is None:
            raise TypeError(f"sample() needs a distribution, not {distribution!r}.")
        return _sample(self, found, size, stream)

    def distribution(self, value: Any) -> Distribution | None:
        """Return ``value`` as a distribution if it is one, ours or SciPy's; else None."""
        if isinstance(value, Distribution):
            return value
        if not hasattr(value, "ppf") and not hasattr(value, "icdf"):
            return None
        if id(value) not in self._adapted:
            if len(self._adapted) >= 1000:  # A model that makes one for every draw.
                self._adapted.clear()
            self._adapted[id(value)] = (value, self.create("distribution", "scipy", value))
        return self._adapted[id(value)][1]

    def duration(self, value: Any, stream: str | None = None) -> float:
        """Return a number, a ``timedelta`` or a draw as a checked length of simulated time."""
        return self._duration(value, stream, "a duration")

    # Plugins and statistics

    @property
    def registry(self) -> Registry:
        """The selection of plugins that every look-up by name follows."""
        if self._registry is None:
            from sojourn.registry import default_registry

            self._registry = default_registry()
        return self._registry

    def create(self, kind: str, name: str, /, *arguments: Any, **options: Any) -> Any:
        """Make the part that the registry has under ``name``, in this environment."""
        return self.registry.create(self, kind, name, *arguments, **options)

    @property
    def monitors(self) -> dict[str, Monitor]:
        """Every named monitor, those of resources and sources included."""
        return self.parts.monitors()

    def reset_statistics(self) -> None:
        """Reset every monitor of this environment, as after a warm-up."""
        self.parts.reset()

    def summary(self) -> Summary:
        """Return the statistics of every resource, source and named monitor, as text."""
        return summarize(self.parts)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {moment(self._clock)}>"

    # The hot paths

    def _duration(self, value: Any, stream: str | None, what: str) -> float:
        if type(value) is float or type(value) is int:
            number = float(value)
        elif isinstance(value, Distribution):
            distribution = value
            number = self._draw(distribution._get_sampler(), stream)
        else:
            found = self.distribution(value)
            if found is not None:
                return self._duration(found, stream, what)
            number = self.timebase.duration(value)
        if not number >= 0:
            drawn = isinstance(value, Distribution)
            raise ValueError(
                f"{what} must be 0 or more, but at {moment(self._clock)} {self._who()} "
                + (f"drew {number} from {value!r}. Truncate it." if drawn else f"gave {value}.")
            )
        return number

    def _draw(self, sampler: Sampler, stream: str | None) -> float:
        """Return a draw in units of simulated time."""
        if sampler.stream is not None:
            stream = sampler.stream
        number = sampler.draw(self.streams.get(stream))
        return self.timebase.from_seconds(number) if sampler.in_seconds else number

    def _check_process(self, body: Any, name: Any) -> int:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"a process's name must be a string, not {name!r}.")
        return self._check_body(body)

    def _check_body(self, body: Any) -> int:
        native = type(body) is GeneratorType or type(body) is CoroutineType
        if not (native and frames.fresh(body)):
            check_body(body, "env.process()")
        return 0

    def _condition(self, events: Iterable[Event], every: bool) -> Condition:
        if self._mailbox is not None:
            self._mailbox.guard("making a condition")
        if isinstance(events, Event):
            raise TypeError(f"expected a list of events, not the single event {events!r}.")
        condition = Condition.__new__(Condition)
        condition._start(self, tuple(events), every)
        return condition

    def _check_idle(self) -> None:
        if self.parts.running or self._active is not None:
            raise RuntimeError(
                "this environment is running already. A process waits with 'yield', "
                "not with env.run() or env.step()."
            )

    def _run_hooks(self, functions: list[Callable[[], object]], hook: str) -> None:
        for function in list(functions):
            function()
        self.registry.hook(hook, env=self)


class Finish(Waiter):
    """Stops a run when an event happens."""

    def __init__(self, env: BaseEnvironment, event: Event) -> None:
        if event.env is not env:
            raise ValueError(f"{event!r} belongs to another environment.")
        Waiter.__init__(self)
        self._env = env
        self._event = event

    def watch(self) -> None:
        refusal = self._event._revive() if self._event._dormant else None
        if refusal is not None:
            raise refusal
        if self._event._processed:
            self._env.stopping = True
            return
        self._event._join(self)
        if self._event._ticket & 1 and isinstance(self._event, Timeout):
            _bring_forward(self._env, self._event)

    def unwatch(self) -> None:
        # The run is over but the model is not: the event must not count as abandoned.
        self._event._drop(self)

    def result(self) -> Any:
        if not self._event._processed:
            if self._env.stopping:
                return None
            raise EmptySchedule(
                f"nothing is left to do at {moment(self._env._clock)}, and "
                f"{self._event!r} has not happened."
            )
        if self._event._failed:
            raise self._event._outcome
        return self._event._outcome

    def _notify(self, event: Event) -> int:
        event._handled = True
        self._env.stopping = True
        return 0


# A .pxd file can type the locals of a function, but not those of a plain method.


def _timeout(
    env: BaseEnvironment, delay: Any, value: Any, priority: Any, background: bool
) -> Timeout:
    band = bands.NORMAL if type(priority) is int and not priority else _band(env, priority)
    timeout = Timeout.__new__(Timeout)
    timeout._start(env, env._duration(delay, None, "a delay"), value, band, background)
    return timeout


def _band(env: BaseEnvironment, priority: Any) -> int:
    band: int = bands.NORMAL + whole("a timeout's priority", priority, -bands.REACH, bands.REACH)
    env._last_band = max(env._last_band, band)
    return band


def _start(env: BaseEnvironment, body: Any, name: str | None) -> Any:
    task = Task.__new__(Task)
    task._start(env, body, name, -1)
    env._calendar.push(env._clock, bands.URGENT, task)
    return task._public()


def _public(actor: Any) -> Any:
    return None if actor is None else actor._public()


def _bring_forward(env: BaseEnvironment, timeout: Timeout) -> int:
    """Move a timeout out of the background."""
    return env._calendar.restore(timeout._time, timeout._ticket - 1, timeout)


def _sample(env: BaseEnvironment, found: Distribution, size: Any, name: str | None) -> Any:
    sampler = found._get_sampler()
    stream = env.streams.get(name if sampler.stream is None else sampler.stream)
    if size is None:
        return sampler.sample(stream)
    return sampler.samples(stream, size)
