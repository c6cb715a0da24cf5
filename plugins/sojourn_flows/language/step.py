"""Steps of a user's own."""

from __future__ import annotations

from sojourn.kernel import Event
from sojourn_flows.engine.entity import Entity


class Step:
    """The base for steps of your own. Define ``run``, and add it with ``Trajectory.step``."""

    def run(self, entity: Entity) -> Event | None:
        """Act on ``entity``. Return an event for it to wait for, or None to go straight on."""
        raise NotImplementedError(f"{type(self).__name__} must define run(entity).")

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"
