"""The base class of all environments, which creates events and runs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Coroutine, Generator, Iterable
from datetime import date, timedelta
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from sojourn.kernel.checks import bounded, whole
from sojourn.kernel.errors import EmptySchedule, locate, moment
from sojourn.kernel.measuring.parts import Parts
from sojourn.kernel.processes.calls import Call
from sojourn.kernel.processes.conditions import Condition
from sojourn.kernel.processes.events import Event, Timeout, Waiter
from sojourn.kernel.processes.process import Task, check_body
from sojourn.kernel.randomness.distribution import Distribution, Sampler, sampler_of
from sojourn.kernel.randomness.streams import Streams
from sojourn.kernel.scheduling import bands
from sojourn.kernel.scheduling.observer import Observer, observer_for
from sojourn.kernel.scheduling.scheduler import Clocked, Scheduler
from sojourn.kernel.services import service
from sojourn.kernel.timebase import Timebase

if TYPE_CHECKING:
    from sojourn.kernel.measuring.monitor import Monitor
    from sojourn.kernel.processes.process import Process
    from sojourn.registry import Registry

#: What ``env.process`` takes: the result of calling a generator function or an ``async def``.
Body: TypeAlias = Generator[Any, Any, Any] | Coroutine[Any, Any, Any]

_DEFAULT_PRIORITY = 0  # Nearly every timeout has this priority, which needs no check.


class BaseEnvironment(Clocked):
    """A clock, a calendar and random streams. An environment plugin overrides ``advance``.

    Args:
        initial_time: The simulated time at which the clock starts.
        seed: Fixes every random stream. By default a new seed is drawn: see ``env.seed``.
        replication: Picks one of the independent sets of streams that the seed gives.
        uniform: Your own uniform generator for all streams, or a mapping from names to them.
        unit: What one unit of time is, such as ``"minutes"``. Times can then be timedeltas.
        start: The date of time zero. Times can then be datetimes.
        collect: Whether resources and sources keep their data, for percentiles and plots.
        percentiles: Whether monitors of samples keep percentiles, in constant memory.
        per_customer: Whether each arrival of a source has random numbers of its own, which it
            gets in whatever order customers are served.
        registry: The plugins to use; by default, all that are installed.
    """

    #: The class of the object that runs the events. A compiled plugin may name a subclass.
    scheduler_class = Scheduler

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
        percentiles: bool = False,
        per_customer: bool = False,
        registry: Registry | None = None,
    ) -> None:
        #: Converts between numbers, durations and dates.
        self.timebase: Timebase = Timebase(unit, start)
        time = self.timebase.time(initial_time)
        if not math.isfinite(time):
            raise ValueError(f"initial_time must be finite, not {initial_time!r}.")
        if registry is not None and not hasattr(registry, "hook"):
            raise TypeError(f"registry= needs a sojourn.Registry, not {registry!r}.")
        Clocked.__init__(self, self.scheduler_class(time))
        keyed = partial(service("keyed stream"), self._scheduler) if per_customer else None
        #: The random streams. ``streams.get(name)`` returns one.
        self.streams: Streams = Streams(seed, replication, uniform, keyed)
        self.parts: Parts = Parts()  #: The resources, sources and other parts, by name.
        self.parts.percentiles = bool(percentiles)
        self.collect = bool(collect)
        self.before_run: list[Callable[[], object]] = []  #: Called as each run starts.
        self.after_run: list[Callable[[], object]] = []  #: Called as it ends, or fails.
        self._registry = registry

    # Events

    def event(self) -> Event:
        """Return a new event, for the model to ``succeed`` or ``fail``."""
        return Event(self)

    def timeout(
        self, delay: Any, value: Any = None, *, priority: int = 0, background: bool = False
    ) -> Timeout:
        """Return an event that happens after ``delay``: a number, a timedelta or a distribution.

        Of the timeouts that are due at one time, the lowest ``priority`` goes first. A priority is
        from -100 to 100, and other ordinary events have 0. A ``background`` timeout does not keep a
        run going.
        """
        self._scheduler.check_thread("env.timeout()")
        band = bands.NORMAL if priority is _DEFAULT_PRIORITY else _band(self, priority)
        duration = checked_duration(self, delay, None, "a delay")
        # The cast gives Cython the type, which a .pxd file cannot declare in a plain method.
        timeout = cast(Timeout, Timeout.__new__(Timeout))  # type: ignore[redundant-cast]
        timeout.start_timeout(self, duration, value, band, bool(background))
        return timeout

    def process(self, body: Body, name: str | None = None) -> Process:
        """Start a generator or a coroutine at this instant, and return its process."""
        check_process(body, name)
        task = cast(Task, Task.__new__(Task))  # type: ignore[redundant-cast]
        task.prepare(self, body, name, -1)
        if self.streams.per_customer:
            task.draws = service("child draws")(self._scheduler)
        task.enrol()
        self._scheduler.calendar.push(self._scheduler.now, bands.URGENT, task)
        return task.public_face()  # type: ignore[no-any-return]

    def any_of(self, events: Iterable[Event]) -> Condition:
        """Return an event that happens as soon as one of ``events`` has happened."""
        return self._condition(events, False)

    def all_of(self, events: Iterable[Event]) -> Condition:
        """Return an event that happens as soon as all of ``events`` have happened."""
        return self._condition(events, True)

    def call_soon(self, function: Callable[..., object], *arguments: Any) -> Call:
        """Call ``function(*arguments)`` at this instant, after what is already due."""
        call = Call(self, function, *arguments)
        call.schedule(self._scheduler.now)
        return call

    @property
    def active_process(self) -> Any:
        """The process or entity that is acting now, if any."""
        return _public_face(self._scheduler.active)

    # Running

    def run(self, until: Any = None, *, inclusive: bool = False) -> Any:
        """Run until a time, until an event (whose value is returned), or until nothing is left.

        Events at the time ``until`` are left for the next run, unless ``inclusive``.
        """
        if inclusive and (until is None or isinstance(until, Event)):
            raise TypeError(
                "inclusive=True goes with a time. To finish the instant of an event, follow "
                "env.run(event) with env.run(env.now, inclusive=True)."
            )
        stopper = StopOnEvent(self, until) if isinstance(until, Event) else None
        end = inf if until is None or stopper is not None else self.timebase.time(until)
        if not end >= self._scheduler.now:
            raise ValueError(
                f"cannot run until {until!r}: it is already {moment(self._scheduler.now)}."
            )
        self._check_idle()
        self.parts.running = True
        self._scheduler.stopping = False
        try:
            if stopper is not None:
                stopper.watch()
            run_hooks(self, self.before_run, "sojourn_run_started")
            self.advance(end if inclusive or end == inf else math.nextafter(end, -inf))
            if end != inf and not self._scheduler.stopping:
                self._scheduler.now = end
        except Exception as error:
            locate(error, self._scheduler.now)
            raise
        finally:
            self.parts.running = False
            self._scheduler.active = None
            if stopper is not None:
                stopper.unwatch()
            run_hooks(self, self.after_run, "sojourn_run_finished")
        return None if stopper is None else stopper.result()

    def advance(self, horizon: float) -> None:
        """Process events up to and including ``horizon``, or until ``stopping``.

        With an infinite horizon, return when only background events are left.
        """
        if type(self).step is BaseEnvironment.step:
            self._scheduler.loop(horizon)
            return
        while not self._scheduler.stopping and self._scheduler.has_work(horizon):
            self.step()

    def step(self) -> None:
        """Process the next event."""
        self._scheduler.check_thread("env.step()")
        if self._scheduler.active is not None:
            self._check_idle()
        self._scheduler.step()

    def observe(self, observer: Observer, attach: bool = True) -> None:
        """Notify ``observer`` of what the model does. With ``attach=False``, stop notifying it."""
        if not isinstance(observer, Observer):
            raise TypeError(f"observe() needs a sojourn.Observer, not {observer!r}.")
        observer = getattr(observer, "compiled_observer", observer)  # A log delegates to one.
        others = [each for each in self._scheduler.observers if each is not observer]
        if len(others) < len(self._scheduler.observers):
            _attach(self, others, replace=True)
        if attach:
            _attach(self, [observer], replace=False)

    # Randomness

    @property
    def seed(self) -> int:
        """The seed, whether given or drawn. Use it to repeat this run."""
        return self.streams.seed

    @property
    def replication(self) -> int:
        """The number of this replication, from 0."""
        return self.streams.replication

    def sample(self, distribution: Any, size: int | None = None, stream: str | None = None) -> Any:
        """Return one draw from ``distribution``, or a NumPy array of ``size`` draws.

        ``stream`` names the random stream to draw from, unless the distribution names its own.
        """
        found = self.distribution(distribution)
        if found is None:
            raise TypeError(f"sample() needs a distribution, not {distribution!r}.")
        sampler = sampler_of(found)
        source = self.streams.get(stream if sampler.stream is None else sampler.stream)
        return sampler.sample(source) if size is None else sampler.samples(source, size)

    def distribution(self, value: Any) -> Distribution | None:
        """Return ``value`` as a distribution if it is Sojourn's or SciPy's, and otherwise None."""
        if isinstance(value, Distribution):
            return value
        return service("foreign distribution")(self, value)  # type: ignore[no-any-return]

    def duration(self, value: Any, stream: str | None = None) -> float:
        """Return a number, a timedelta or a draw from a distribution as a checked duration."""
        return checked_duration(self, value, stream, "a duration")

    # Plugins and statistics

    @property
    def registry(self) -> Registry:
        """The plugins in which this environment looks up disciplines and other parts by name."""
        if self._registry is None:
            from sojourn.registry import default_registry

            self._registry = default_registry()
        return self._registry

    def create(self, kind: str, name: str, /, *arguments: Any, **options: Any) -> Any:
        """Create the part that the registry has under ``kind`` and ``name``, such as a store."""
        return self.registry.create(self, kind, name, *arguments, **options)

    @property
    def monitors(self) -> dict[str, Monitor]:
        """Every named monitor, those of resources and sources included."""
        return self.parts.monitors()

    def reset_statistics(self) -> None:
        """Reset every monitor of this environment, as after a warm-up."""
        self.parts.reset()

    def summary(self) -> Any:
        """Return the statistics of every resource, source and named monitor, as text."""
        return service("summary")(self.parts)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {moment(self._scheduler.now)}>"

    def _condition(self, events: Iterable[Event], every: bool) -> Condition:
        self._scheduler.check_thread("making a condition")
        if isinstance(events, Event):
            raise TypeError(f"expected a list of events, not the single event {events!r}.")
        condition = Condition.__new__(Condition)
        listed = tuple(events) if isinstance(events, (list, tuple)) else bounded(events)
        condition._start(self, listed, every)
        return condition

    def _check_idle(self) -> None:
        if self.parts.running or self._scheduler.active is not None:
            raise RuntimeError(
                "this environment is running already. A process waits with 'yield', "
                "not with env.run() or env.step()."
            )


class StopOnEvent(Waiter):
    """Stops the run when the event that was given as ``until`` happens."""

    def __init__(self, env: BaseEnvironment, event: Event) -> None:
        if event.env is not env:
            raise ValueError(f"{event!r} belongs to another environment.")
        Waiter.__init__(self)
        self._env = env
        self._event = event

    def watch(self) -> None:
        refusal = self._event.revive_event() if self._event.is_dormant else None
        if refusal is not None:
            raise refusal
        if self._event.is_processed:
            self._env._scheduler.stopping = True
            return
        self._event.add_waiter(self)
        if self._event.calendar_ticket & 1 and isinstance(self._event, Timeout):
            timeout = self._event  # It is in the background, so move it to the foreground.
            calendar = self._env._scheduler.calendar
            calendar.restore(timeout.due_time, timeout.calendar_ticket - 1, timeout)

    def unwatch(self) -> None:
        # The model may be run further, so the event must not count as abandoned.
        self._event.discard_waiter(self)

    def result(self) -> Any:
        if not self._event.is_processed:
            if self._env._scheduler.stopping:
                return None
            raise EmptySchedule(
                f"nothing is left to do at {moment(self._env._scheduler.now)}, and "
                f"{self._event!r} has not happened."
            )
        if self._event.is_failed:
            raise self._event.get_failure()
        return self._event.outcome_value

    def handle_event(self, event: Event) -> None:
        event.is_defused = True
        self._env._scheduler.stopping = True


def checked_duration(env: BaseEnvironment, value: Any, stream: str | None, what: str) -> float:
    """Return a number, a timedelta or a draw as a duration. An error calls the value ``what``."""
    if isinstance(value, (float, int)):
        number: float = value
    elif isinstance(value, Distribution):
        number = draw_duration(env, sampler_of(value), stream)
    else:
        found = env.distribution(value)
        if found is not None:
            return checked_duration(env, found, stream, what)
        number = env.timebase.duration(value)
    if not number >= 0:
        when, who = moment(env._scheduler.now), env._scheduler.describe_active()
        drawn = isinstance(value, Distribution)
        raise ValueError(
            f"{what} must be 0 or more, but at {when} {who} "
            + (f"drew {number} from {value!r}. Truncate it." if drawn else f"gave {value}.")
        )
    return number


def draw_duration(env: BaseEnvironment, sampler: Sampler, stream: str | None) -> float:
    """Return a draw in units of simulated time."""
    if sampler.stream is not None:
        stream = sampler.stream
    number = sampler.draw(env.streams.get(stream))
    return env.timebase.from_seconds(number) if sampler.in_seconds else number


def check_process(body: Any, name: Any) -> None:
    """Raise unless ``env.process`` can take these arguments."""
    if name is not None and not isinstance(name, str):
        raise TypeError(f"a process's name must be a string, not {name!r}.")
    check_body(body, "env.process()")


def has_registry(env: BaseEnvironment) -> bool:
    """Say whether ``env`` has a registry yet, without creating one as ``env.registry`` does."""
    return env._registry is not None


def run_hooks(env: BaseEnvironment, functions: list[Callable[[], object]], hook: str) -> None:
    """Call ``env.before_run`` or ``env.after_run``, and then the plugins' ``hook``."""
    for function in list(functions):
        function()
    env.registry.hook(hook, env=env)


def _attach(env: BaseEnvironment, observers: list[Any], replace: bool) -> None:
    """Attach ``observers`` beside those that are attached or, with ``replace``, in their place."""
    scheduler = env._scheduler
    if replace:
        scheduler.observers = []
        scheduler.process_observer = scheduler.entity_observer = None
    scheduler.observers = scheduler.observers + observers
    scheduler.process_observer = observer_for(observers, "processes", scheduler.process_observer)
    scheduler.entity_observer = observer_for(observers, "entities", scheduler.entity_observer)
    for part in env.parts:
        if hasattr(part, "request_observer"):
            before = None if replace else part.request_observer
            part.request_observer = observer_for(observers, part, before)


def _band(env: BaseEnvironment, priority: Any) -> int:
    """Return the band of a timeout that has ``priority``."""
    band: int = bands.NORMAL + whole("a timeout's priority", priority, -bands.REACH, bands.REACH)
    env._scheduler.last_band = max(env._scheduler.last_band, band)
    return band


def _public_face(actor: Any) -> Any:
    return None if actor is None else actor.public_face()
