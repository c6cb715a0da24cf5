# cython: nonecheck=True
"""The part of the event log that runs for each request, and so is compiled.

It only appends numbers. A *move* is a request's change of stage. Which moves belong to which
visit is worked out when the log is read.
"""

from __future__ import annotations

import copy
from typing import Any

from sojourn.kernel import AbstractResource, Actor, Observer, Request, scheduler_of, stages
from sojourn_monitors.arithmetic.column import Column, IntColumn, Labels


class ActorColumns:
    """The id and the name of a process or an entity for each row, without the objects."""

    def __init__(self) -> None:
        self.ids = Column()  # -1 stands for nobody.
        self.numbers = Column()  # -1 if the stem is the whole name.
        self.stems = Labels()  # A stem, or a pair of a stem and a suffix.

    def append(self, actor: Actor | None) -> None:
        if actor is None:
            self.stems.append(None)
            self.numbers.append(-1)
            self.ids.append(-1)
            return
        number, stem, suffix = actor.actor_id(), actor.name_stem(), actor.name_suffix()
        self.stems.append(stem if suffix is None else (stem, suffix))
        self.numbers.append(actor.name_number())
        self.ids.append(number)

    def __reduce__(self) -> tuple[Any, ...]:
        return ActorColumns, (), [*map(copy.copy, (self.ids, self.numbers, self.stems))]

    def __setstate__(self, state: list[Any]) -> None:
        self.ids, self.numbers, self.stems = state


class VisitRecorder(Observer):
    """Notes each move of the requests to the resources named in ``only``, or else to all."""

    def __init__(self, env: Any, only: set[str]) -> None:
        self._scheduler = scheduler_of(env)
        self._only = only
        # For each visit:
        self.callers = ActorColumns()
        self.resources = Labels()
        # For each move:
        self.times = Column()
        self.moves = Column()  # The request's serial times 16, plus the stage that it enters.
        # For each move into service:
        self.units = IntColumn()
        # For each change in the state of a unit:
        self.state_times = Column()
        self.state_resources = Labels()
        self.state_units = IntColumn()
        self.states = Labels()

    def watches_subject(self, subject: Any) -> bool:
        """Say whether ``subject`` is a resource that it follows."""
        if not isinstance(subject, AbstractResource):
            return False
        return not self._only or subject.name in self._only

    def note_arrival(self, request: Request) -> None:
        """Open a visit. Its first move is to the stage ``NEW``."""
        self.callers.append(request.owner_actor)
        self.resources.append(request.resource.name)
        self.note_move(request, stages.NEW)

    def note_move(self, request: Request, stage: int) -> None:
        """Note that ``request`` enters ``stage`` now."""
        if stage == stages.SERVING:
            self.units.append(request.unit_number)
        self.moves.append(request.serial * 16 + stage)
        self.times.append(request.arrived if self._is_past(request, stage) else self._scheduler.now)

    def _is_past(self, request: Request, stage: int) -> bool:
        """Say whether a move was made on arrival, which for a preloaded request was earlier."""
        if stage != stages.SERVING or request.extra_terms is None:
            return stage == stages.NEW
        is_preloaded = request.extra_terms.paused_sequence < 0
        return is_preloaded and request.extra_terms.paused_at == self._scheduler.now

    def request_made(self, request: Any) -> None:
        self.note_arrival(request)

    def request_started(self, request: Any) -> None:
        self.note_move(request, stages.SERVING)

    def request_paused(self, request: Any) -> None:
        self.note_move(request, stages.WAITING)

    def request_ended(self, request: Any) -> None:
        self._note_end(request)

    def unit_changed(self, resource: Any, unit: int, state: str) -> None:
        self.state_times.append(self._scheduler.now)
        self.state_resources.append(resource.name)
        self.state_units.append(unit)
        self.states.append(state)

    def _note_end(self, request: Request) -> None:
        self.note_move(request, request.stage_code)
