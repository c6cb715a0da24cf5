"""The default environment."""

from sojourn.kernel.environment import BaseEnvironment


class Environment(BaseEnvironment):
    """Runs as fast as it can, on one thread. ``BaseEnvironment`` lists the arguments."""
