"""A run's sketch of one monitor, as data that JSON can hold."""

from __future__ import annotations

import base64
import sys
from array import array
from collections.abc import Sequence
from typing import Any, TypeAlias

from sojourn_monitors.api import Sketch

#: ``values`` and ``weights``, as little-endian doubles in Base64; and whether it is ``exact``.
#: Lists of floats would take three times the memory, for each monitor of each replication.
Packed: TypeAlias = dict[str, Any]


def pack(sketch: Sketch) -> Packed:
    """Return what ``sketch`` has counted."""
    values, weights = sketch.contents()
    return {"values": _text(values), "weights": _text(weights), "exact": sketch.is_exact}


def unpack(packed: Packed | None) -> tuple[Any, Any]:
    """Return NumPy arrays of the values, in order, and their weights. For None, both are empty."""
    import numpy as np

    texts = ("", "") if packed is None else (packed["values"], packed["weights"])
    values, weights = (np.frombuffer(base64.b64decode(text), "<f8") for text in texts)
    return values, weights


def merged(one: Packed | None, other: Packed | None) -> Packed:
    """Return what two sketches have counted between them."""
    values, weights = together([unpack(one), unpack(other)])
    exact = all(each is None or each["exact"] for each in (one, other))
    return {
        "values": _text(array("d", values.tobytes())),
        "weights": _text(array("d", weights.tobytes())),
        "exact": exact,
    }


def together(unpacked: Sequence[tuple[Any, Any]]) -> tuple[Any, Any]:
    """Return the values of several sketches, in order, and their total weights."""
    import numpy as np

    values, weights = map(np.concatenate, zip(*unpacked, strict=True))
    values, owners = np.unique(values.astype(float), return_inverse=True)
    return values, np.bincount(owners, weights).astype(float)


def _text(numbers: array[float]) -> str:
    if sys.byteorder == "big":
        numbers.byteswap()
    return base64.b64encode(numbers).decode()
