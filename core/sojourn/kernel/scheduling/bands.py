"""The order of events within one instant: the lower band goes first.

``bands.pxd`` repeats these numbers as C constants.
"""

from typing import Final

STRIDE: Final = 256  #: From one band to the next.
REACH: Final = 100  #: How far a priority can move a timeout from ``NORMAL``, either way.

CAPACITY: Final = 0  #: Scheduled capacity changes.
COMPLETION: Final = 256  #: Completions at a facility.
URGENT: Final = 512  #: Process starts and interrupts.
NORMAL: Final = 768  #: Everything else, timeouts included.
ARRIVAL: Final = 1024  #: Arrivals from sources.
EXPIRY: Final = 1280  #: Ends of patience, and evictions for lost capacity.
OBSERVATION: Final = 1536  #: Readings that must see the instant's final state.
