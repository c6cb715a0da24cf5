"""The built-in resources."""

from sojourn.hooks import Factories, hookimpl
from sojourn_resources.base import BaseResource
from sojourn_resources.container import Container
from sojourn_resources.facility import Facility
from sojourn_resources.pool import Pool
from sojourn_resources.resource import Resource
from sojourn_resources.schedule import Schedule
from sojourn_resources.store import Store

__all__ = ["BaseResource", "Container", "Facility", "Pool", "Resource", "Schedule", "Store"]


@hookimpl
def sojourn_resources() -> Factories:
    """Offer the five kinds of resource."""
    return {
        "resource": Resource,
        "pool": Pool,
        "facility": Facility,
        "container": Container,
        "store": Store,
    }
