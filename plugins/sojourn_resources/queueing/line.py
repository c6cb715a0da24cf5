# cython: nonecheck=False
"""One place where requests wait."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from math import isnan
from typing import Any

from sojourn.kernel import AbstractResource, Discipline, Queue, Request, RequestFailed, stages
from sojourn_resources.queueing.backlog import Backlog
from sojourn_resources.queueing.choice import priority_after
from sojourn_resources.queueing.overrides import is_in_python, queue_defines
from sojourn_resources.queueing.ranking import RankIndex

#: A queue of up to this length is quicker to go through than to index.
_SHORT = 32


class Coordinator:
    """Serves a line in place of its resource, while parts of joint requests wait in it."""

    def serve(self, resource: AbstractResource) -> None:
        raise NotImplementedError

    def hold(self) -> bool:
        """Put off all serving until ``resume``, and return the argument to give that."""
        raise NotImplementedError

    def note(self, resource: AbstractResource) -> None:
        """Remember that ``resource`` has to settle."""
        raise NotImplementedError

    def resume(self, busy: bool) -> None:
        """Have the noted resources settle, unless an earlier ``hold`` is still in force."""
        raise NotImplementedError

    def recall(self, victim: Request) -> None:
        """Hear that a part has been preempted, and waits again."""
        raise NotImplementedError


class Line:
    """A discipline's queue, with its length and its statistics.

    Three indexes save scans. Each is built at first need, and kept until the line is empty.
    """

    def __init__(
        self, resource: Any, number: int, prefix: str, discipline: Discipline, automatic: bool
    ) -> None:
        self.resource: AbstractResource = resource
        self.number, self.prefix = number, prefix
        self.automatic = automatic  # Whether it is ``fcfs`` only until a request has a priority.
        self.length = 0
        self.following: Line | None = None  # The resource's next line.
        self.parts = 0  # How many waiting requests are parts of joint requests.
        self.coordinator: Coordinator | None = None
        self.loads: Any = None  # At a batch tool, the ``LoadQueue`` round the discipline's queue.
        self.blocks = prefix == "put_"  # Whether an actor that waits here counts as blocked.
        self.has_kept = False  # Whether a request with keep=True has ever waited here.
        self.exempt = 0  # How many waiting requests do not count against the limit.
        self.wait = resource.stats.slot(f"{prefix}wait", "sample")
        self.lengths = resource.stats.slot(f"{prefix}queue_length", "time-series")
        self._indexed = False
        self._amounts: RankIndex | None = None  # Everyone, to find who fits.
        self._counted: RankIndex | None = None  # Those who are not exempt, to find the worst.
        self._backlog: Backlog | None = None  # Everyone, by what they want.
        self.use(discipline)

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Request]:
        return iter(self.queue)

    def _checked_requests(self) -> Iterator[Request]:
        """Yield the requests in order. A plugin's queue may give None, which would crash C code."""
        for request in self.queue:
            if request is None:
                raise RuntimeError(f"the queue of {self.discipline!r} lists None as a request.")
            yield request

    def use(self, discipline: Discipline) -> None:
        """Put the line under ``discipline``, with whoever is in it."""
        resource: Any = self.resource
        queue = resource._make_queue(discipline, self.number)
        if queue is None:
            raise TypeError(f"the queue method of {discipline!r} must return a Queue.")
        if self.length:
            for request in list(self.queue):
                self.queue.remove(request)
                queue.push(request)
        self.queue: Queue = queue
        self.discipline = discipline
        self.is_timed = queue_defines(queue, "next_change")
        self.drops = queue_defines(queue, "to_drop")
        self.chooses_unit = queue_defines(queue, "choose_unit")
        self.may_reject = is_in_python(queue, "push") or is_in_python(discipline, "rank")
        self.hears_service = queue_defines(queue, "served")
        self.preemptive = bool(discipline.preemptive)
        self.stable = bool(discipline.stable)
        self.by_rank = bool(discipline.by_rank)
        self._drop_indexes()
        if self.loads is not None:
            self.wrap_queue(self.loads)

    def wrap_queue(self, loads: Any) -> None:
        """Use ``loads`` as the queue, with the discipline's own queue inside it."""
        loads.wrap(self.queue)
        self.queue = self.loads = loads
        self._drop_indexes()

    def by_priority(self) -> None:
        """Change from ``fcfs`` to ``priority``. So far every priority was 0, so nobody moves."""
        self.use(priority_after(self.discipline, self.resource))
        self.automatic = False

    def push(self, request: Request) -> None:
        self.queue.push(request)
        request.stage_code = stages.WAITING
        self.length += 1
        if request.extra_terms is not None and request.extra_terms.whole is not None:
            self.parts += 1
        if self._indexed:
            self._index(request)

    def try_push(self, request: Request) -> str | None:
        """Add a new request; or return the reason for which the discipline rejects it."""
        try:
            self.push(request)
        except RequestFailed as error:
            return str(error) or f"{self.discipline!r} said no"
        return None

    def push_again(self, request: Request) -> None:
        """Put back a request that was preempted, or whose place must be found again."""
        if not self.may_reject:
            self.push(request)
            return
        try:
            self.push(request)
        except RequestFailed as error:
            raise ValueError(
                f"{self.discipline!r} turned away {request!r}, which it had accepted. A discipline "
                "can do that only if request.state is 'new'. To drop others, define to_drop()."
            ) from error

    def remove(self, request: Request) -> None:
        self.queue.remove(request)
        self.length -= 1
        if request.extra_terms is not None and request.extra_terms.whole is not None:
            self.parts -= 1
        if request.limit_exempt:
            request.limit_exempt = False
            self.exempt -= 1
        if not self._indexed:
            return
        if self.length:
            self._unindex(request)
        else:
            self._drop_indexes()

    def set_priority(self, request: Request, priority: float) -> None:
        """Give ``request`` a new priority, and a new place too if it is waiting."""
        if self.automatic:
            self.by_priority()
        if request.stage_code != stages.WAITING:
            request.priority_value = priority
            return
        old, rank = request.priority_value, self.discipline.rank(request)
        request.priority_value = priority
        if self.by_rank and self.discipline.rank(request) == rank:
            return
        request.priority_value = old  # A queue may find a request by what it was filed under.
        self.refile(request, priority, request.amount)

    def refile(self, request: Request, priority: float, amount: Any) -> None:
        """Change the priority and amount of a waiting request, and find its place again."""
        exempt = request.limit_exempt
        self.remove(request)
        request.priority_value, request.amount = priority, amount
        self.push_again(request)
        self.set_exempt(request, exempt)

    def set_exempt(self, request: Request, exempt: bool) -> None:
        if exempt != request.limit_exempt:
            request.limit_exempt = exempt
            self.exempt += 1 if exempt else -1
            if self._indexed:
                self._unindex(request)
                self._index(request)

    def first(self) -> Request:
        """Return the head of a line that is not empty."""
        request = self.queue.first()
        if request is None or request.stage_code != stages.WAITING:
            raise self._bad_head_error(request)
        return request

    def _bad_head_error(self, request: Any) -> Exception:
        return RuntimeError(
            f"the queue of {self.discipline!r} at {self.resource.name!r} offers {request!r} "
            f"as the first of {self.length} waiting requests."
        )

    def report_lengths(self) -> None:
        """Report the lengths of this line, and of those that follow it."""
        self.lengths.report_level(self.length)
        if self.following is not None:
            self.following.report_lengths()

    def changes_by_itself(self) -> bool:
        """Say whether this line, or one that follows it, drops or reorders requests over time."""
        if self.is_timed or self.drops:
            return True
        return self.following is not None and self.following.changes_by_itself()

    def waits_so_far(self, now: float) -> list[float]:
        """Return how long each request that has never been served has waited."""
        return [now - each.arrived for each in self if isnan(each.started)] if self.length else []

    def stays_so_far(self, now: float, users: list[Request]) -> list[float]:
        """Return how long ``users``, the other lots of their loads and the queue have been here."""
        lots = () if self.loads is None else self.loads.followers()
        return [now - each.arrived for each in (*users, *lots, *self)]

    def keeps_run_alive(self) -> bool:
        """Say whether the run must go on for a request here, if a schedule might help it."""
        if self.loads is not None and not self.loads.is_held_up():
            return False
        for request in self._checked_requests():
            if request.owner_actor is None or request.owner_actor.needs_run():
                return True
        return False

    # Who must leave

    def list_kept(self) -> list[Request]:
        """Return the requests with ``keep=True``, apart from the parts of joint requests."""
        waiting = self._checked_requests()
        return [each for each in waiting if each.is_kept() and each.get_terms().whole is None]

    def is_balking(self, request: Request) -> bool:
        """Say whether ``balk=`` refused ``request``, and it waits for its first service."""
        is_new = request.stage_code == stages.WAITING and not request.was_served
        return request.would_balk and is_new and not request.limit_exempt

    def choose_loser(self, newcomer: Request | None, evicts: bool) -> Request:
        """Return the request to reject from a line that is over its limit."""
        if evicts or newcomer is None or newcomer.stage_code != stages.WAITING:
            return self._worst()
        return newcomer

    def _worst(self) -> Request:
        """Return the last request that counts against the limit. There must be one."""
        request = self.queue.last()
        if request is None or request.limit_exempt:
            if self._counted is None:
                counted = RankIndex(self.discipline, ())
                for request in self._checked_requests():
                    if not request.limit_exempt:
                        counted.add(request)
                self._counted, self._indexed = counted, True
            request = self._counted.last()
        assert request is not None
        return request

    # Searching

    def first_to_fit(self, fits: Callable[[Request], bool]) -> Request | None:
        """Return the best-ranked request that ``fits``, a test of its amount."""
        if self._amounts is None:
            self._amounts, self._indexed = RankIndex(self.discipline, self.queue), True
        return self._amounts.first_to_fit(fits)

    def search(
        self, wants: Callable[[Request], Hashable], passed: list[Request], end: Request | None
    ) -> Iterable[Request]:
        """Return the requests in order, for a search that need go no further than ``end``.

        If the caller adds a request to ``passed``, the search may skip the later requests for
        which ``wants`` gives the same.
        """
        backlog = self._find_backlog(wants)
        return self.queue if backlog is None else backlog.search(self.queue, passed, end)

    def leads_its_like(self, wants: Callable[[Request], Hashable], request: Request) -> bool:
        """Say whether ``request`` is known to be ahead of all others who want the same."""
        backlog = self._find_backlog(wants)
        return backlog is not None and backlog.leads(request)

    def _find_backlog(self, wants: Callable[[Request], Hashable]) -> Backlog | None:
        if self._backlog is None and self.length > _SHORT and self.loads is None:
            self._backlog, self._indexed = Backlog(self.discipline, self.queue, wants), True
        return self._backlog

    def _index(self, request: Request) -> None:
        if self._backlog is not None:
            self._backlog.add(request)
        if self._amounts is not None:
            self._amounts.add(request)
        if self._counted is not None and not request.limit_exempt:
            self._counted.add(request)

    def _unindex(self, request: Request) -> None:
        for index in (self._amounts, self._counted, self._backlog):
            if index is not None:
                index.discard(request)

    def _drop_indexes(self) -> None:
        self._indexed = False
        self._amounts = self._counted = self._backlog = None


def make_lines(
    resource: Any, names: Sequence[str], discipline: Discipline, automatic: bool
) -> list[Line]:
    """Return a line for each of the queues of ``resource``, each linked to the next."""
    lines: list[Line] = []
    for number, name in enumerate(names):
        line = Line(resource, number, f"{name}_" if name else "", discipline, automatic)
        if line.chooses_unit and not resource.has_holders:
            raise ValueError(
                f"the queue of {discipline!r} defines choose_unit(), and a "
                f"{type(resource).__name__} has no units to choose from: its requests are served "
                "in an instant. To choose among the items of a store, give it order= or a filter."
            )
        if lines:
            previous = lines[-1]
            previous.following = line
        lines.append(line)
    return lines
