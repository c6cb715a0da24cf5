"""Sources, and trajectories for their entities to follow."""

from sojourn.hooks import Factories, hookimpl
from sojourn_flows.entity import Entity
from sojourn_flows.logs import AttributeLog, EntityLog
from sojourn_flows.source import Source
from sojourn_flows.step import Step
from sojourn_flows.trajectory import Trajectory

__all__ = ["AttributeLog", "Entity", "EntityLog", "Source", "Step", "Trajectory"]


@hookimpl
def sojourn_sources() -> Factories:
    """Offer the source."""
    return {"source": Source}
