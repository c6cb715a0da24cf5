"""Read parameters and columns of data, with errors that say which value is wrong.

Each function takes an ``owner``: the distribution, or the name of the method, to name in an error.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sojourn.kernel import SECOND, is_duration, is_missing, is_number, ratio
from sojourn.support import columns, time_advice


def number(owner: object, name: str, value: Any) -> float:
    """Return a finite number that has no unit."""
    if not is_number(value):
        raise TypeError(f"{title(owner)} needs a number for {name}, not {value!r}.")
    if not math.isfinite(value):
        raise unmet(owner, f"a finite {name}", value)
    return float(value)


def positive(owner: object, name: str, value: Any) -> float:
    """Return a finite number above zero that has no unit."""
    result = number(owner, name, value)
    if result <= 0:
        raise unmet(owner, f"a positive {name}", value)
    return result


def whole(owner: object, name: str, value: Any) -> int:
    """Return a whole number that a float can hold exactly."""
    if not (number(owner, name, value).is_integer() and abs(value) <= 2**52):
        raise unmet(owner, f"a whole number for {name}, within 2**52 of zero", value)
    return int(value)


def measure(owner: object, name: str, value: Any, endless: bool = False) -> tuple[float, bool]:
    """Return a number or a ``timedelta`` as a float, and whether that is in seconds.

    It must be finite, unless it may be ``endless``.
    """
    if is_number(value):
        result, timed = float(value), False
    elif is_duration(value):
        result, timed = ratio(value, SECOND), True
    elif is_missing(value):
        raise ValueError(f"{title(owner)} needs a value for {name}, not {value!r}.")
    else:
        raise TypeError(
            f"{title(owner)} needs a number or a timedelta for {name}, not {value!r}."
            f"{time_advice(value)}"
        )
    if not (math.isfinite(result) or (endless and result == math.inf)):
        raise ValueError(f"{title(owner)} needs a finite value for {name}, not {value!r}.")
    return result, timed


def measures(
    owner: object, name: str, values: Sequence[Any], endless: bool = False
) -> tuple[list[float], bool]:
    """Return numbers, or else timedeltas, as floats, and whether those are in seconds."""
    if set(map(type, values)) <= {float, int} and all(map(math.isfinite, values)):
        return list(map(float, values)), False
    if (row := columns.bad_text(values)) is not None:
        measure(owner, at(name, row), values[row])
    pairs = [measure(owner, at(name, index), value, endless) for index, value in enumerate(values)]
    for index, (_, timed) in enumerate(pairs):
        if timed != pairs[0][1]:
            raise mixed(owner, f"{at(name, index)} is {values[index]!r}, unlike the first")
    return [result for result, _ in pairs], pairs[0][1]


def not_negative(owner: object, name: str, values: Sequence[Any], numbers: list[float]) -> None:
    """Refuse the first of ``values`` whose number is below zero."""
    for index, each in enumerate(numbers):
        if each < 0:
            raise unmet(owner, f"0 or more for {at(name, index)}", values[index])


def amounts(owner: object, name: str, values: Sequence[Any]) -> list[float]:
    """Return finite numbers of 0 or more that have no unit."""
    numbers, timed = measures(owner, name, values)
    if timed:
        raise TypeError(f"{title(owner)} needs numbers for {name}, not timedeltas.")
    not_negative(owner, name, values, numbers)
    return numbers


def shares(owner: object, weights: Sequence[Any] | None, count: int) -> list[float]:
    """Return ``count`` probabilities in proportion to the weights; equal ones for None."""
    if not count:
        raise ValueError(f"{title(owner)} needs at least one value.")
    if weights is None:
        return [1 / count] * count
    if len(weights) != count:
        raise unmet(owner, f"{count} weights, one for each value", len(weights))
    numbers = amounts(owner, "weights", weights)
    total = math.fsum(numbers)
    require(total > 0, owner, "a weight above 0", weights)
    return [each / total for each in numbers]


def weights_of(values: Any, items: Sequence[Any], weights: Any) -> tuple[Any, ...] | None:
    """Return ``weights`` in the order of ``items``, read from ``values``, by any pandas index."""
    if weights is None:
        return None
    index, own = columns.index_of(weights), columns.index_of(values)
    if index is None or columns.is_frame(weights) or (own is not None and own.equals(index)):
        return columns.items(weights)
    by_label = dict(weights.items())
    labelled = columns.is_labelled(weights)
    if labelled and len(items) == len(by_label) == len(index) and _are_keys(items, by_label):
        return tuple(by_label[each] for each in items)
    if columns.is_shuffled(values, weights):
        return tuple(by_label[row] for row in own)
    if labelled:
        raise ValueError(
            f"the labels of weights= ({columns.first_labels(weights)}) are not the values, so "
            "they do not say which goes with which. To go by position, give weights.to_list()."
        )
    return columns.items(weights)


def _are_keys(items: Sequence[Any], mapping: Mapping[Any, Any]) -> bool:
    try:
        return set(items) == set(mapping)
    except TypeError:  # Values that cannot be hashed are not labels.
        return False


def stream_name(owner: object, stream: object) -> None:
    """Refuse anything but a name or None."""
    if stream is not None and not isinstance(stream, str):
        raise TypeError(f"{title(owner)} needs a name for stream, not {stream!r}.")


def require(holds: bool, owner: object, need: str, value: Any) -> None:
    """Raise ``ValueError`` unless the condition holds."""
    if not holds:
        raise unmet(owner, need, value)


def unmet(owner: object, need: str, value: Any) -> ValueError:
    """Return the error for a value that is out of bounds."""
    return ValueError(f"{title(owner)} needs {need}, not {value!r}.")


def mixed(owner: object, detail: str) -> TypeError:
    """Return the error for values of which only some have a unit."""
    return TypeError(f"{title(owner)} cannot mix timedeltas with bare numbers: {detail}.")


def at(name: str, index: int) -> str:
    """Name one item of a column."""
    return f"{name} at position {index}"


def title(owner: object) -> str:
    """Name a class or a method in a message."""
    return owner if isinstance(owner, str) else type(owner).__name__
