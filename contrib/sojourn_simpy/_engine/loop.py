"""The plain twin of ``loop.pyx``."""

from typing import Any


def run(env: Any, owner: type) -> int:
    """Call ``env.step`` until it raises, or until ``env`` is halted."""
    while not env._halted:
        env.step()
    return 0
