cimport cython
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF

from sojourn.kernel.scheduling.calendar cimport Activity

cdef extern from *:
    """
    #define sojourn_unshared(local) (Py_REFCNT(local) == 1)
    """
    # A macro, so that the test itself takes no reference. Give it a local: Cython copies a field.
    bint is_unshared "sojourn_unshared"(object local)
    Py_ssize_t references "Py_REFCNT"(PyObject* item)
    object adopt "(PyObject*)"(PyObject* reference)  # Takes over an owned reference.
    void release "Py_DECREF"(PyObject* reference) noexcept
    PyObject** items_of "PySequence_Fast_ITEMS"(object items)

cdef enum:
    ROOM = 66


@cython.final
cdef class Spares:
    cdef list _list  # Owns the items, so that the cycle collector sees them.
    cdef PyObject** _items  # The list's array: the last two to be handed in, and then a stack.
    cdef Py_ssize_t _size

    @cython.nonecheck(False)
    cdef inline int keep(self, Activity item) except -1:
        cdef PyObject** items = self._items
        cdef PyObject* earlier = items[1]
        Py_INCREF(item)
        items[1], items[0] = items[0], <PyObject*>item
        if references(earlier) == 1:
            (<Activity>earlier).drop_references()
            if self._size < ROOM:
                earlier, items[self._size] = items[self._size], earlier
                self._size = self._size + 1
        release(earlier)

    @cython.nonecheck(False)
    cdef inline object take(self):
        # gc.get_objects() may have handed the top one out.
        if self._size == 2 or references(self._items[self._size - 1]) != 1:
            return None
        self._size = self._size - 1
        cdef PyObject* item = self._items[self._size]
        Py_INCREF(None)
        self._items[self._size] = <PyObject*>None
        return adopt(item)
