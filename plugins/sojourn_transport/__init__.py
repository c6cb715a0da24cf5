"""Conveyors and vehicles, written only on the documented interface for plugins."""

from sojourn import hookimpl
from sojourn_transport.carrier import Move
from sojourn_transport.conveyor import Conveyor
from sojourn_transport.vehicles import Vehicles

__all__ = ["Conveyor", "Move", "Vehicles"]


@hookimpl
def sojourn_resources() -> dict[str, type]:
    """Offer the two kinds of carrier."""
    return {"conveyor": Conveyor, "vehicles": Vehicles}
