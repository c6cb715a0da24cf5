"""The observer, which is notified of what processes, requests and entities do."""

from __future__ import annotations

from typing import Any

from sojourn.kernel.services import service


class Observer:
    """Watches a model. Override the notices that you want, and attach it with ``env.observe``."""

    def process_started(self, process: Any) -> None:
        """The process is about to run its first line."""

    def process_waiting(self, process: Any, event: Any) -> None:
        """The process has stopped to wait for ``event``."""

    def process_resumed(self, process: Any, event: Any) -> None:
        """The process is about to resume after ``event``, which is None for an interrupt."""

    def process_ended(self, process: Any) -> None:
        """The process has returned or raised."""

    def request_made(self, request: Any) -> None:
        """The request has arrived at its resource."""

    def request_started(self, request: Any) -> None:
        """Service starts, or starts again after a pause."""

    def request_paused(self, request: Any) -> None:
        """The request has lost its server, and waits again."""

    def request_ended(self, request: Any) -> None:
        """The request has left its resource; ``request.state`` says how."""

    def unit_changed(self, resource: Any, unit: int, state: str) -> None:
        """The unit with that number is now in ``state``, such as ``"down"``.

        A resource that keeps no states reports only ``"blocked"``, and ``"off"`` and ``"idle"``
        when its capacity changes.
        """

    def entity_arrived(self, entity: Any) -> None:
        """The entity is about to take the first step of its trajectory."""

    def entity_left(self, entity: Any) -> None:
        """The entity, or the clone that stands for it, has left; ``entity.outcome`` says how."""

    def delay_started(self, entity: Any) -> None:
        """The entity starts a timeout step, or goes on with one after a preemption."""

    def delay_ended(self, entity: Any) -> None:
        """The entity's timeout has ended, paused or been cut short; or it has left its batch."""

    def attribute_set(self, entity: Any, key: Any, value: Any) -> None:
        """An attribute of the entity has been set; or a global one, if ``entity`` is None."""

    def __getstate__(self) -> object:
        return object.__getstate__(self)  # A compiled class cannot be copied without this.


def observer_for(observers: list[Observer], subject: Any, found: Observer | None) -> Any:
    """Combine ``found`` with the ``observers`` that watch ``subject``. Return None if none do.

    The subject is a resource, ``"processes"`` or ``"entities"``. An observer watches every subject,
    unless it has a method ``watches_subject`` that says otherwise.
    """
    for observer in observers:
        watches = getattr(observer, "watches_subject", None)
        if watches is None or watches(subject):
            found = observer if found is None else service("observer pair")(found, observer)
    return found
