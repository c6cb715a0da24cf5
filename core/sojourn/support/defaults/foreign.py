"""Distributions of other libraries, which a model can use wherever it can use ours."""

from __future__ import annotations

from typing import Any


def is_foreign(value: Any) -> bool:
    """Say whether ``value`` is one of SciPy's distributions, of the old kind or the new."""
    # Ours have a ppf too, and only ours have a sampler.
    return (hasattr(value, "ppf") or hasattr(value, "icdf")) and not hasattr(value, "sampler")


def adapt(env: Any, value: Any) -> Any:
    """Return a SciPy distribution as one of ours, the same one each time; or else None."""
    if not is_foreign(value):
        return None
    adapted = env.parts.shared.setdefault(adapt, {})
    if id(value) not in adapted:
        if len(adapted) >= 1000:  # A model may create a distribution for every draw.
            adapted.clear()
        adapted[id(value)] = (value, env.create("distribution", "scipy", value))
    return adapted[id(value)][1]
