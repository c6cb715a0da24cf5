"""Resources, containers and stores."""

from sojourn_simpy.resources import base, container, resource, store

__all__ = ["base", "container", "resource", "store"]
