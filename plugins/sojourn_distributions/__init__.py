"""The built-in distributions."""

from sojourn.hooks import Factories, hookimpl
from sojourn_distributions.continuous import Exponential

__all__ = ["Exponential"]


@hookimpl
def sojourn_distributions() -> Factories:
    """Offer the distributions."""
    return {"exponential": Exponential}
