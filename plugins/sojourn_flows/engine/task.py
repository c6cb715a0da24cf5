"""A process that comes from a source."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Task, stage_of, stages
from sojourn.support import draws_for
from sojourn_flows.engine.census import watch_processes
from sojourn_flows.engine.origin import BaseSource


class SourceTask(Task):
    """The task of a process that a source started, and counts."""

    @property
    def source(self) -> BaseSource:
        """The source that the process came from."""
        return self._origin

    @property
    def age(self) -> float:
        """The time since the process arrived."""
        return self.scheduler.now - self._arrival_time

    def _arrive(self, origin: BaseSource, body: Any, attributes: dict[Any, Any] | None) -> None:
        self._origin = origin
        self._arrival_time = origin._scheduler.now
        self.prepare(origin.env, body, origin.name, origin._admit())
        self.attributes = attributes
        if origin._key:
            self.draws = draws_for(origin._key, self.name_number())
        if origin._census is not None:
            self._enter_census()
        self.enrol()

    def end(self, outcome: Any, failed: bool) -> None:
        stage = stage_of(outcome) if failed else self.last_stage
        drop_out = stages.NAMES[stage] if stage >= stages.RENEGED else None
        self._origin._discharge(self._arrival_time, drop_out)
        if self._origin._processes is not None:
            self._leave_census(drop_out)
        Task.end(self, outcome, failed and not isinstance(outcome, self._origin._caught))

    def _enter_census(self) -> None:
        if self._origin._processes is None:
            watch_processes(self._origin)
        assert self._origin._processes is not None
        self._origin._processes[self.public_face()] = self._origin._census, self.name_number()
        self._origin._census.enter(self.name_number(), self.attributes)

    def _leave_census(self, drop_out: str | None) -> None:
        assert self._origin._processes is not None
        self._origin._processes.pop(self.public_face(), None)
        self._origin._census.leave(self.name_number(), drop_out, self.attributes)
