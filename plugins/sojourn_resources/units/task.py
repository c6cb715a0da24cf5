"""Repairs and set-ups: work on a unit, which may need a crew."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import Call, Event, Request, bands, moment
from sojourn_resources.progress import resume_work, sharers_of, stop_work
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.units.lending import Borrower, lender_of
from sojourn_resources.units.member import has_skill


def check_crew(what: str, crew: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Return the ``options`` that were given for requests to ``crew``, or raise if any is wrong."""
    given = {name: value for name, value in options.items() if value is not None}
    if crew is None and given:
        raise TypeError(
            f"{next(iter(given))}= is for the request to the {what}, and there is none."
        )
    if crew is not None and not (hasattr(crew, "request") and hasattr(crew, "env")):
        raise TypeError(f"{what}= needs a Resource or a Pool, not {crew!r}.")
    if "skill" in given and not has_skill(crew, given["skill"]):
        raise ValueError(f"nobody in {crew.name!r} has the skill {given['skill']!r}.")
    return given


class CrewTask(Borrower):
    """The repair or the set-up of one unit. The same object serves each time that it is needed.

    Its time runs while it has a unit of its crew, leased or borrowed, and is not paused.
    """

    def __init__(
        self, machine: QueuedResource, name: str, crew: Any, options: dict[str, Any]
    ) -> None:
        Borrower.__init__(self, machine, options.get("skill"))
        self.env = self.machine.env
        self.name = name
        self.scheduler = self.machine._scheduler
        self.crew = crew
        self._lender = lender_of(crew)
        self._asking = Call(self.env, self._ask)
        self._options = options
        self._id = 0
        self._lease: Request | None = None
        self.is_alive = False  #: Whether it is under way.
        self.has_crew = self._paused = self._running = False
        self._left = 0.0  # The work that is left. A member of a crew does it at its own speed.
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

    @property
    def expects_loan(self) -> bool:
        """Whether it can borrow a unit of its crew that is now lent to another task."""
        return self._lender is not None and self._lender.lends_next_to(self)

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def begin(self, work: float) -> None:
        """Start that much work, as soon as it has its crew."""
        self.is_alive, self.has_crew, self._paused = True, self.crew is None, False
        self._left, self._speed = work, 1.0
        if self.crew is None:
            self._update_timer()
            return
        if self.scheduler.active is not None:
            self._seek_crew(self._options)
            return
        # If the crew goes off duty at this instant, that must happen first.
        self._asking.schedule(self.scheduler.now, bands.CAPACITY + 1)

    def pause(self, paused: bool) -> None:
        self._paused = paused
        if paused:  # Its loan may be needed for the repair.
            self.return_loan()
        elif not self.has_crew and self._lease is None:
            self.find_crew()
        elif not self.has_crew:
            self._await_loan()
            self._note_move()
        self._update_timer()

    def end(self) -> None:
        """Stop, whether or not the work is done, and let the crew go."""
        self.scheduler.calendar.cancel(self)
        self.scheduler.calendar.cancel(self._asking)
        self.is_alive = self._running = False
        self.return_loan()
        self._release_crew()

    # Its crew

    def _ask(self) -> None:
        if not self._paused:
            self.find_crew()

    def find_crew(self) -> None:
        self.scheduler.calendar.cancel(self._asking)
        self.return_loan()
        self._seek_crew(self._options)
        self.crew_changed()

    def queue_early(self) -> None:
        """Join the crew's queue before a job that is about to be dropped can free one of the crew.

        It evicts nobody until that job has left. If the queue is full, it asks at its usual time.
        """
        options = self._options
        if self._lender is not None:
            crew = self._lender.crew
            if crew._line.length >= crew._queue_size:
                return
            if crew._line.preemptive:
                options = {**options, "preempt": False}
                Call(self.env, self._allow_preemption).schedule(self.scheduler.now, bands.EXPIRY)
        self.scheduler.calendar.cancel(self._asking)
        self._seek_crew(options)

    def _allow_preemption(self) -> None:
        if self._lease is not None and self._lender is not None:
            crew = self._lender.crew
            self._lease.may_preempt = crew._preempting = True
            crew._try_to_preempt(self._lease, False)
            crew._publish_state()

    def _seek_crew(self, options: dict[str, Any]) -> None:
        loan = None if self._lender is None else self._lender.own_loan(self)
        if loan is not None:
            self._take_loan(loan)
            return
        previous, self.scheduler.active = self.scheduler.active, self
        try:
            lease = self._lease = self.crew.request(**options)
        finally:
            self.scheduler.active = previous
        self._discount_move()
        lease.preempt_policy = policies.RESUME
        lease.add_waiter(self)
        self._await_loan()

    def _await_loan(self) -> None:
        if self._lender is not None and self._lease is not None and not self._lease.is_triggered:
            self._lender.add_waiting(self)

    def _release_crew(self) -> None:
        lease, self._lease = self._lease, None
        if lease is None:
            return
        if self._lender is not None:
            self._lender.discard_waiting(self)
        lease.discard_waiter(self)
        lease.resource.take_back(lease)
        self._discount_move()

    def wants_loan(self) -> bool:
        return not self._paused

    def borrow(self, lease: Request) -> None:
        self._take_loan(lease)
        self._release_crew()
        self.crew_changed()

    def _take_loan(self, lease: Request) -> None:
        assert self._lender is not None
        self.loan, self._lender.borrowers[self] = lease, None
        sharers = sharers_of(lease)
        sharers.loans += 1
        stop_work(lease, policies.RESUME)
        self._work_with(lease)

    def return_loan(self) -> None:
        """Give back the unit that it has borrowed, if any."""
        lease, self.loan = self.loan, None
        if lease is None or self._lender is None:
            return
        del self._lender.borrowers[self]
        self.has_crew = False
        self._update_timer()
        sharers = sharers_of(lease)
        sharers.loans -= 1
        resume_work(lease)
        self._lender.handle_due()

    def _note_move(self) -> None:
        """Tell the crew's schedules that the run is not stuck, since this task can advance."""
        if not self._paused and self._lender is not None and not self.is_futile():
            self._lender.crew.note_move()

    def _discount_move(self) -> None:
        """Take back a move that the crew has counted, or a futile task would never end the run."""
        if self._lender is not None and self.is_futile():
            self._lender.crew._moves -= 1

    def _work_with(self, lease: Request) -> None:
        speed = lease.resource.speed_of(lease)
        self.has_crew, self._speed = True, 1.0 if speed == inf else speed
        self._update_timer()

    # For a subclass to define

    def crew_changed(self) -> None:
        """Act when it has gained or lost its crew."""

    def is_futile(self) -> bool:
        """Say whether it has been done so often to no avail that a run need not wait for it."""
        return False

    def finish(self) -> None:
        """Act when the work is done."""
        raise NotImplementedError

    # As an actor

    def handle_event(self, event: Event) -> None:
        if event.is_failed:
            raise RuntimeError(
                f"at {moment(self.scheduler.now)} {self.name} could not queue for "
                f"{self.crew.name!r}. A crew needs room in its queue for all the work."
            ) from event.get_failure()
        if self._lender is not None:
            self._lender.discard_waiting(self)
        self._work_with(event)  # type: ignore[arg-type]
        self._discount_move()
        self._note_move()
        self.report_progress()
        self.crew_changed()

    def handle_preemption(self, lease: Event, cause: Any) -> None:
        self.has_crew = False
        lease.add_waiter(self)
        self._update_timer()
        self._await_loan()
        self.crew_changed()

    def handle_due(self) -> None:
        self.finish()

    def is_in_delay(self) -> bool:
        return self._running

    def is_due_now(self) -> bool:
        return self._running and self._due == self.scheduler.now

    def keeps_run_alive(self) -> bool:
        if self.loan is not None or self.needs_run():
            return True
        for request in () if self.crew is None else self.crew.queue:
            if request.owner_actor is None or request.owner_actor.needs_run():
                return True  # Someone who matters to the run waits for its crew.
        return False

    def describe_activity(self) -> str:
        return self.name

    def _update_timer(self) -> None:
        """Start or stop its timer, according to whether it can work now."""
        running = self.is_alive and self.has_crew and not self._paused
        if running == self._running:
            return
        self._running = running
        self.report_progress()
        if not running:
            self._left = (self._due - self.scheduler.now) * self._speed
            self.scheduler.calendar.cancel(self)
            return
        self._due = self.scheduler.now + self._left / self._speed
        if self._due != inf:
            self.scheduler.calendar.push_background(self._due, bands.COMPLETION, self)
