"""Small operations that the C API does much faster. ``primitives.py`` is the plain twin."""

from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject, Py_TYPE
from libc.math cimport NAN

from sojourn_simpy._engine.twins.hooks cimport Hook, intact, watch

from numbers import Integral

cdef extern from "Python.h":
    int PyList_SetSlice(object items, Py_ssize_t start, Py_ssize_t stop, PyObject* new) except -1
    void Py_SET_SIZE(PyObject* items, Py_ssize_t size)
    object adopt "(PyObject*)"(PyObject* reference)  # Takes over an owned reference.

cdef Hook POP = watch(list, "pop"), REMOVE = watch(list, "remove")
cdef object PLAIN = object()
cdef long long EXACT = 2**53  # Below this, every integer is a float.


cdef object pop(object items, Py_ssize_t index):
    """Return ``items.pop(index)``."""
    if not (intact(POP, items) and 0 <= index < PyList_GET_SIZE(items)):
        return items.pop(index)
    return take(items, index)


cdef int discard(object items, object item) except -1:
    """Call ``items.remove(item)``, which need not find it."""
    cdef Py_ssize_t index
    if intact(REMOVE, items) and is_unique(<PyObject*>item):
        for index in range(PyList_GET_SIZE(items)):
            if PyList_GET_ITEM(items, index) == <PyObject*>item:
                take(items, index)
                return 0
            if not is_unique(PyList_GET_ITEM(items, index)):
                break
        else:
            return 0
    try:
        items.remove(item)
    except ValueError:
        pass
    return 0


cdef inline object take(object items, Py_ssize_t index):
    if PyList_GET_SIZE(items) == 1:  # A queue that is emptied keeps its memory, for the next claim.
        Py_SET_SIZE(<PyObject*>items, 0)
        return adopt(PyList_GET_ITEM(items, 0))
    item = <object>PyList_GET_ITEM(items, index)
    PyList_SetSlice(items, index, index + 1, NULL)
    return item


cdef inline bint is_unique(PyObject* item) noexcept:
    """Say whether ``item`` is equal only to itself."""
    return Py_TYPE(<object>item).tp_richcompare == Py_TYPE(PLAIN).tp_richcompare


cdef double exactly_whole(object time) except? -1:
    """Do the work of ``exactly`` for a time that is not a float."""
    cdef int overflow
    if not isinstance(time, int) and not isinstance(time, Integral):
        return NAN
    cdef long long whole = PyLong_AsLongLongAndOverflow(
        time if isinstance(time, int) else int(time), &overflow
    )
    return <double>whole if not overflow and -EXACT < whole < EXACT else NAN
