"""Lends a unit of a crew from the job that holds it to a repair or set-up that the job needs.

Without that, a job that holds the only operator would wait for ever for the repair of its machine.
"""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Activity, Actor, Call, Event, Process, Request, bands, stages, task_of
from sojourn_resources import states
from sojourn_resources.progress import actors_needing, has_sharers, progress_if_any, sharers_of
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.units.member import has_skill
from sojourn_resources.waits import EntityEnd, pending_parts


class Borrower(Actor):
    """A repair or a set-up, as a ``Lender`` sees it."""

    def __init__(self, machine: QueuedResource, skill: Any) -> None:
        Actor.__init__(self)
        self.machine = machine
        self.skill = skill
        self.loan: Request | None = None  # The lease of which it has borrowed a unit.

    def stopped_actors(self) -> list[Actor]:
        """Return the actors that use its unit, and cannot go on until it is done."""
        raise NotImplementedError

    def wants_loan(self) -> bool:
        """Say whether it could work now, if it had a unit of the crew."""
        raise NotImplementedError

    def borrow(self, lease: Request) -> None:
        """Use a unit of ``lease``, in place of the one that it has asked for."""
        raise NotImplementedError

    def find_crew(self) -> None:
        """Give back any loan, and borrow or ask anew."""
        raise NotImplementedError


class Lender(Activity):
    """The loans of one crew. It reviews them after each operation at the crew or its machines.

    A job lends to the repair or the set-up of the unit that it is on. If the crew has nobody free,
    it also lends to those of a resource for which it waits. Its work is paused meanwhile.
    """

    def __init__(self, crew: QueuedResource) -> None:
        Activity.__init__(self)
        self.crew = crew
        self._machines: set[QueuedResource] = set()
        self._waiting: dict[QueuedResource, dict[Borrower, None]] = {}
        self.borrowers: dict[Borrower, None] = {}
        self._reviewing = Call(crew.env, self._review)
        self.crew.attach_gate(self)

    def own_loan(self, borrower: Borrower) -> Request | None:
        """Return a lease that the job on the borrower's unit can lend it, if there is one."""
        stopped = borrower.stopped_actors()
        for lease in self._lendable() if stopped else ():
            if self._suits(lease, borrower) and not _job_of(lease).isdisjoint(stopped):
                return lease
        return None

    def add_waiting(self, borrower: Borrower) -> None:
        """Offer ``borrower``, which queues for the crew, the next loan that suits it."""
        if borrower.machine not in self._machines:
            self._machines.add(borrower.machine)
            borrower.machine.attach_gate(self)
        self._waiting.setdefault(borrower.machine, {})[borrower] = None
        self.handle_due()

    def discard_waiting(self, borrower: Borrower) -> None:
        waiting = self._waiting.get(borrower.machine)
        if waiting is not None:
            waiting.pop(borrower, None)
            if not waiting:
                del self._waiting[borrower.machine]

    def lends_next_to(self, borrower: Borrower) -> bool:
        """Say whether a lease that is on loan could go to ``borrower`` when it comes back."""
        for other in self.borrowers:
            lease = other.loan
            if lease is not None and self._suits(lease, borrower):
                job = _job_of(lease)
                if borrower.machine in _queues_of(job) or job & set(borrower.stopped_actors()):
                    return True
        return False

    def handle_due(self) -> None:
        if (self._waiting or self.borrowers) and not self._reviewing.calendar_ticket:
            self._reviewing.schedule(self.crew._scheduler.now, bands.EXPIRY)

    def _review(self) -> None:
        for borrower in list(self.borrowers):
            if borrower.loan is not None and not _is_usable(borrower.loan):
                borrower.find_crew()
        for lease in self._lendable() if self._waiting else ():
            chosen = self._first_needing(lease)
            if chosen is not None:
                chosen.borrow(lease)
                self.handle_due()  # That may have changed who holds what.
                return

    def _first_needing(self, lease: Request) -> Borrower | None:
        """Return the task to lend a unit of ``lease`` to. One at the job's own unit goes first."""
        job = _job_of(lease)
        found = None
        queues = _queues_of(job)
        for machine, waiting in self._waiting.items():
            for borrower in waiting:
                if not (borrower.wants_loan() and self._suits(lease, borrower)):
                    continue
                if not job.isdisjoint(borrower.stopped_actors()):
                    return borrower
                if found is None and machine in queues:
                    found = borrower
        return found

    def _lendable(self) -> list[Request]:
        found = []
        for lease in self.crew.list_holders():
            loans = sharers_of(lease).loans if has_sharers(lease) else 0
            if _is_usable(lease) and loans < lease.amount and not _is_in_use_by_task(lease):
                found.append(lease)
        return found

    def _suits(self, lease: Request, borrower: Borrower) -> bool:
        crew: Any = self.crew
        return borrower.skill is None or has_skill(crew.members[lease.unit_number], borrower.skill)


def lender_of(crew: Any) -> Lender | None:
    """Return the one ``Lender`` of ``crew``; or None, if it is a kind that cannot lend."""
    if not isinstance(crew, QueuedResource) or not getattr(crew, "has_holders", False):
        return None
    shared, key = crew.env.parts.shared, (Lender, crew)
    return shared.get(key) or shared.setdefault(key, Lender(crew))  # type: ignore[no-any-return]


def _is_usable(lease: Request) -> bool:
    """Say whether the owner of ``lease`` has its units, and they can work."""
    if lease.stage_code != stages.SERVING or not lease.is_triggered or lease.owner_actor is None:
        return False
    return lease.owner_actor.holds_lease(lease)


def _is_in_use_by_task(lease: Request) -> bool:
    return isinstance(lease.owner_actor, Borrower) and lease.owner_actor.is_in_delay()


def _job_of(lease: Request) -> set[Actor]:
    """Return every actor that does a part of the job that holds ``lease``."""
    stack, job = actors_needing(lease), set()
    while stack:
        actor = stack.pop()
        if actor in job:
            continue
        job.add(actor)
        stack += actor.partners()
        for event in _waits_of(actor):
            task = task_of(event) if isinstance(event, Process) else None
            if task is not None:
                stack.append(task)
            elif isinstance(event, EntityEnd):
                ending = event
                stack.append(ending.actor)
    return job


def _waits_of(actor: Actor) -> list[Event]:
    """Return the simple events that ``actor`` waits for, and any lease that has paused it."""
    target, progress = actor.current_wait(), progress_if_any(actor)
    events = [] if target is None else pending_parts(target)
    lost = None if progress is None else progress.stopped_by()
    return events if lost is None else [*events, lost]


def _queues_of(job: set[Actor]) -> set[Any]:
    """Return the resources at which ``job`` waits to be served, or for a place in the queue."""
    found = set()
    for actor in job:
        for event in _waits_of(actor):
            if not isinstance(event, Request) or _has_no_server(event):
                found.add(getattr(event, "resource", None))
    return found


def _has_no_server(request: Request) -> bool:
    """Say whether ``request`` is in a queue, or at a shared facility whose servers are all down."""
    if request.stage_code == stages.WAITING or not isinstance(request.resource, QueuedResource):
        return request.stage_code == stages.WAITING
    resource = request.resource
    return resource.shares_servers() and resource.activity_of(request) != states.BUSY
