"""The built-in environments."""

from sojourn.hooks import Factories, hookimpl
from sojourn_environments.fast import Environment

__all__ = ["Environment"]


@hookimpl
def sojourn_environments() -> Factories:
    """Offer the environments."""
    return {"fast": Environment}
