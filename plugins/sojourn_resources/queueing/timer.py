"""The timer of a resource whose queue changes by itself, as time passes."""

from __future__ import annotations

from math import inf

from sojourn.kernel import Activity, Call, bands, moment, stages
from sojourn_resources.queueing.dispatch import QueuedResource


class QueueTimer(Activity):
    """After every operation, rejects what ``to_drop`` gives, and waits for ``next_change``."""

    def __init__(self, resource: QueuedResource) -> None:
        Activity.__init__(self)
        self._resource = resource
        self._look = Call(self._resource.env, resource.settle)  # type: ignore[attr-defined]

    def handle_due(self) -> None:
        while self._drop():
            self._resource._serve_waiting()
            self._resource._report_state()
        now, time = self._resource._scheduler.now, inf
        for line in self._resource._lines:
            matters = line.drops or line.preemptive or not self._resource._exhausted()
            if line.is_timed and line.length and matters:
                due = line.queue.next_change()
                if not due > now:
                    raise ValueError(
                        f"next_change() of {line.discipline!r} gave {due} at {moment(now)}. "
                        "It must give a later time, or math.inf."
                    )
                time = min(time, due)
        self._look.schedule(time, bands.CAPACITY)

    def _drop(self) -> bool:
        """Reject the requests that the queues drop, and say whether there were any."""
        dropped = False
        for line in self._resource._lines:
            for request in list(line.queue.to_drop()) if line.drops and line.length else ():
                self._resource.check_own_request(request)
                if request.stage_code == stages.WAITING:
                    self._resource._reject(request, f"{line.discipline!r} dropped it")
                    dropped = True
        return dropped
