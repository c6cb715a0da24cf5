"""What a plugin needs to write a diagnosis of its own."""

from sojourn_environments.diagnostics.deadlock import circles
from sojourn_environments.diagnostics.wording import some, what

__all__ = ["circles", "some", "what"]
