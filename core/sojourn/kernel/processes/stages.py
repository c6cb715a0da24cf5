"""The stages in the life of a request. ``stages.pxd`` repeats these numbers as C constants."""

from typing import Final

NEW: Final = 0
WAITING: Final = 1
SERVING: Final = 2
DONE: Final = 3
WITHDRAWN: Final = 4
RENEGED: Final = 5
REJECTED: Final = 6
DROPPED: Final = 7
FAILED: Final = 8

#: The value of ``request.state`` at each stage.
NAMES: Final = (
    "new",
    "waiting",
    "serving",
    "done",
    "withdrawn",
    "reneged",
    "rejected",
    "dropped",
    "failed",
)
