"""Work that a unit needs, such as a repair or a set-up."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import moment
from sojourn.kernel.events import Actor, Event
from sojourn.kernel.request import Request
from sojourn.kernel.scheduler import scheduler_of
from sojourn_resources.queueing import policies


def check_crew(what: str, crew: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Return the options for a request to ``crew``, if that is None or takes requests."""
    given = {name: value for name, value in options.items() if value is not None}
    if crew is None and given:
        raise TypeError(
            f"{next(iter(given))}= is for the request to the {what}, and there is none."
        )
    if crew is not None and not (hasattr(crew, "request") and hasattr(crew, "env")):
        raise TypeError(f"{what}= needs a Resource or a Pool, not {crew!r}.")
    if "skill" in given and given["skill"] not in getattr(crew, "skills", ()):
        raise ValueError(f"nobody in {crew.name!r} has the skill {given['skill']!r}.")
    return given


class Chore(Actor):
    """It goes on while it has its crew and is not paused, and it can be begun again and again."""

    def __init__(self, env: BaseEnvironment, name: str, crew: Any, options: dict[str, Any]) -> None:
        Actor.__init__(self)
        self.env = env
        self.name = name
        self.scheduler = scheduler_of(env)
        self.crew = crew
        self._options = options
        self._id = 0
        self._lease: Request | None = None
        self.is_alive = False  #: Whether it is under way.
        self.has_crew = self._paused = self._running = False
        self._left = 0.0  # Of the work, which a member of a crew does at its own speed.
        self._speed = 1.0
        self._due = inf

    @property
    def id(self) -> int:
        """A number that no process or entity has."""
        if not self._id:
            self._id = self.scheduler.serial = self.scheduler.serial + 1
        return self._id

    @property
    def target(self) -> Event | None:
        """Its request for a crew, while it waits for one."""
        return None if self.has_crew else self._lease

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def begin(self, work: float) -> int:
        self.is_alive, self.has_crew, self._paused = True, self.crew is None, False
        self._left, self._speed = work, 1.0
        if self.crew is not None:
            previous, self.scheduler.active = self.scheduler.active, self
            try:
                lease = self._lease = self.crew.request(**self._options)
            finally:
                self.scheduler.active = previous
            lease.preempt_policy = policies.RESUME
            lease.add_waiter(self)
        return self._update()

    def pause(self, paused: bool) -> int:
        self._paused = paused
        return self._update()

    def end(self) -> int:
        """Stop, whether or not the work is done, and let the crew go."""
        self.scheduler.calendar.cancel(self)
        self.is_alive = self._running = False
        lease, self._lease = self._lease, None
        if lease is None:
            return 0
        lease.discard_waiter(self)
        return lease.resource.take_back(lease)

    # For a subclass to define

    def crew_changed(self) -> int:
        return 0

    def finish(self) -> int:
        raise NotImplementedError

    # As an actor

    def handle_event(self, event: Event) -> int:
        if event.is_failed:
            raise RuntimeError(
                f"at {moment(self.scheduler.now)} {self.name} could not queue for "
                f"{self.crew.name!r}. A crew needs room in its queue for all the work."
            ) from event.get_failure()
        lease: Request = event  # type: ignore[assignment]
        speed = lease.resource.speed_of(lease)
        self.has_crew, self._speed = True, 1.0 if speed == inf else speed
        self._update()
        return self.crew_changed()

    def handle_preemption(self, lease: Event, cause: Any) -> int:
        self.has_crew = False
        lease.add_waiter(self)
        self._update()
        return self.crew_changed()

    def handle_due(self) -> int:
        return self.finish()

    def is_due_now(self) -> bool:
        return self._running and self._due == self.scheduler.now

    def keeps_run_alive(self) -> bool:
        if self.needs_run():
            return True
        return self.crew is not None and _is_wanted(self.crew)

    def describe_activity(self) -> str:
        return self.name

    def _update(self) -> int:
        running = self.is_alive and self.has_crew and not self._paused
        if running == self._running:
            return 0
        self._running = running
        if not running:
            self._left = (self._due - self.scheduler.now) * self._speed
            return self.scheduler.calendar.cancel(self)
        self._due = self.scheduler.now + self._left / self._speed
        if self._due == inf:
            return 0
        return self.scheduler.calendar.push_background(self._due, bands.COMPLETION, self)


def _is_wanted(crew: Any) -> bool:
    """Say whether someone who matters to the run waits for ``crew``."""
    for request in crew.queue:
        if request.owner_actor is None or request.owner_actor.needs_run():
            return True
    return False
