"""Sources, and trajectories for their entities to follow."""

from sojourn.hooks import Factories, hookimpl
from sojourn_flows.engine.entity import Entity
from sojourn_flows.language.expressions import this
from sojourn_flows.language.step import Step
from sojourn_flows.language.trajectory import Trajectory
from sojourn_flows.logs import AttributeLog, EntityLog
from sojourn_flows.source import Source

__all__ = ["AttributeLog", "Entity", "EntityLog", "Source", "Step", "Trajectory", "this"]


@hookimpl
def sojourn_sources() -> Factories:
    """Offer the source."""
    return {"source": Source}
