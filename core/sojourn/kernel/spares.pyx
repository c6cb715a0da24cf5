# cython: nonecheck=False
"""Use objects again, once nobody else holds them. ``spares.py`` is the plain twin.

To allocate a request and free it costs as much as to serve it.
"""

cimport cython
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF

from sojourn.kernel.calendar cimport Activity

cdef extern from "Python.h":
    Py_ssize_t references "Py_REFCNT"(PyObject* item)
    object adopt "(PyObject*)"(PyObject* reference)  # Takes over an owned reference.


@cython.final
cdef class Spares:
    """Objects of one class that have been used.

    Whoever hands one in still holds it, so it is judged when two more have come. Those on the
    stack have dropped their references, and so the collector need not see them.
    """

    def __dealloc__(self):
        while self._size:
            self._size -= 1
            Py_XDECREF(self._stack[self._size])

    cdef int keep(self, Activity item) except -1:
        cdef bint unused = self._earlier is not None and references(<PyObject*>self._earlier) == 1
        cdef Activity earlier = self._earlier
        self._earlier, self._latest = self._latest, item
        if unused:
            earlier.drop_references()
            if self._size < 64:
                Py_INCREF(earlier)
                self._stack[self._size] = <PyObject*>earlier
                self._size += 1
        return 0

    cdef object take(self):
        cdef PyObject* item
        while self._size:
            self._size -= 1
            item = self._stack[self._size]
            if references(item) == 1:  # gc.get_objects() may have handed it out.
                return adopt(item)
            Py_XDECREF(item)
        return None
