"""What other plugins may use of inputs: a log's columns and dates, read as fitting reads them."""

from sojourn_inputs.data import EPOCH, Array, DataColumn, seconds, span, wall
from sojourn_inputs.rounding import step_of
from sojourn_inputs.stamps import bounds, ordinals
from sojourn_inputs.values.evidence import likeliest_shares

__all__ = [
    "EPOCH",
    "Array",
    "DataColumn",
    "bounds",
    "likeliest_shares",
    "ordinals",
    "seconds",
    "span",
    "step_of",
    "wall",
]
