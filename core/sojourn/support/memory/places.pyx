"""A private list, read with no checks. ``places.py`` is the plain twin."""

cimport cython


@cython.final
cdef class Places(list):
    """A list that never shrinks, to save reallocation. Its owner counts the items in use."""
