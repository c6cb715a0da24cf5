# cython: nonecheck=False
"""Use objects again, once nobody else holds them. ``spares.py`` is the plain twin.

Allocating and freeing a request costs as much as serving it.
"""

cimport cython


@cython.final
cdef class Spares:
    """A stock of used objects of one class, to be used again.

    The caller of ``keep`` still holds the object, so its references are counted two calls later.
    """

    def __cinit__(self):
        self._list = [None] * ROOM
        self._items, self._size = items_of(self._list), 2
