"""The order of things within one instant: the lower band goes first.

``bands.pxd`` repeats these numbers as C constants.
"""

from typing import Final

CAPACITY: Final = 0  #: Scheduled capacity changes.
COMPLETION: Final = 1  #: Completions at a facility.
URGENT: Final = 2  #: Process starts and interrupts.
NORMAL: Final = 3  #: Everything else, timeouts included.
ARRIVAL: Final = 4  #: Arrivals from sources.
EXPIRY: Final = 5  #: Ends of patience, and evictions for lost capacity.
OBSERVATION: Final = 6  #: Readings that must see the instant's final state.
