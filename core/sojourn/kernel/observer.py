"""Watch processes, requests and entities without changing them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sojourn.kernel.events import Event
    from sojourn.kernel.process import Process
    from sojourn.kernel.request import Request


class Observer:
    """Override what you want to hear of, and attach it with ``env.observe``."""

    def process_started(self, process: Process) -> None:
        """The process is about to run its first line."""

    def process_waiting(self, process: Process, event: Event) -> None:
        """The process has stopped to wait for ``event``."""

    def process_resumed(self, process: Process, event: Event | None) -> None:
        """The process is about to go on: after ``event``, or None for an interrupt."""

    def process_ended(self, process: Process) -> None:
        """The process has returned or raised."""

    def request_made(self, request: Request) -> None:
        """The request has arrived at its resource."""

    def request_started(self, request: Request) -> None:
        """Service starts, or starts again after a pause."""

    def request_paused(self, request: Request) -> None:
        """The request has lost its server, and waits again."""

    def request_ended(self, request: Request) -> None:
        """The request has left its resource; ``request.state`` says how."""

    def entity_arrived(self, entity: Any) -> None:
        """The entity is about to take the first step of its trajectory."""

    def entity_left(self, entity: Any) -> None:
        """The entity, or the clone that stands for it, has left; ``entity.outcome`` says how."""

    def delay_started(self, entity: Any) -> None:
        """The entity starts a timeout step, or goes on with one after a preemption."""

    def delay_ended(self, entity: Any) -> None:
        """The entity's timeout is over, paused or cut short; or it has left a batch under way."""

    def attribute_set(self, entity: Any, key: Any, value: Any) -> None:
        """An attribute has been set: the entity's or, if that is None, a global one."""
