"""Round robin."""

from __future__ import annotations

from math import inf

from sojourn.kernel import Job, Server
from sojourn_disciplines import shares
from sojourn_disciplines.arrival import ListQueue
from sojourn_disciplines.heap import KeyedHeapQueue

#: A last turn may be longer by this factor, so that ten turns of 0.1 complete a job of 1 in spite
#: of rounding.
LAST_TURN_FACTOR = 1.000001


class TurnServer(Server):
    """Gives jobs turns of one quantum. ``job.work_left`` is what its present turn will leave."""

    def __init__(self, quantum: float) -> None:
        self._quantum = quantum
        self._waiting = ListQueue()
        self._running = KeyedHeapQueue()  # By the end of the turn, then by its beginning.
        self._turns = 0

    def add(self, job: Job) -> None:
        """Queue a job, behind any whose turn ends at this instant."""
        if self._is_turn_over():
            self.wake()
        self._waiting.append(job)
        if self._running.size < self.capacity:
            self.wake()

    def remove(self, job: Job) -> None:
        """Forget a job."""
        if self._waiting.holds(job):
            self._waiting.discard(job)
        else:
            self._running.remove(job)
            self.wake()

    def resize(self) -> None:
        """Fill any new servers. If there are fewer, cut short the turns that would end first."""
        self.wake()

    def wake(self) -> None:
        """End the turns that are over, and hand out new ones."""
        ended = self._end_turns()
        room = self.capacity - self._running.size
        # If there is room for more than those who wait, some go on without a pause.
        staying = int(max(0, min(room - self._waiting.size, len(ended))))
        for index in range(staying, len(ended)):
            job = ended[index]
            self._waiting.append(job)
            self.pause(job)
        while self._waiting.size and self._running.size + staying < self.capacity:
            job = self._waiting.take_first()
            self._give_turn(job)
            self.start(job)
        for index in range(staying):
            self._give_turn(ended[index])
        self.wake_at(self._running.least() if self._running.size else inf)

    def remaining(self, job: Job) -> float:
        """Return the work that ``job`` still needs."""
        if self._running.holds(job):
            return job.work_left + (self._running.key(job) - self.host_scheduler.now)
        return job.work_left

    def _is_turn_over(self) -> bool:
        now = self.host_scheduler.now
        return self._running.size > 0 and self._running.least() <= now + shares.tolerance(now)

    def _end_turns(self) -> list[Job]:
        """Finish the jobs that are done, and return the others that must give up a server."""
        ended = []
        while self._is_turn_over() or self._running.size > self.capacity:
            job = self._running.first()
            if not self._is_turn_over():
                job.work_left = self.remaining(job)
            self._running.remove(job)
            if job.work_left:
                ended.append(job)
            else:
                self.finish(job)
        return ended

    def _give_turn(self, job: Job) -> None:
        length = (
            job.work_left if job.work_left <= self._quantum * LAST_TURN_FACTOR else self._quantum
        )
        job.work_left -= length
        self._turns += 1
        self._running.add(job, self.host_scheduler.now + length, self._turns)
