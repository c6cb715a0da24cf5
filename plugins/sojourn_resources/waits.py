"""The events that an actor can wait for as part of its work."""

from sojourn_resources.progress import EntityEnd

__all__ = ["EntityEnd"]
