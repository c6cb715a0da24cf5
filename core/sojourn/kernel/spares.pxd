cimport cython
from cpython.object cimport PyObject

from sojourn.kernel.calendar cimport Activity


@cython.final
cdef class Spares:
    cdef Activity _latest, _earlier
    cdef PyObject* _stack[64]  # Owned references.
    cdef int _size

    cdef int keep(self, Activity item) except -1
    cdef object take(self)


cdef extern from *:
    """
    #define sojourn_unshared(field) (Py_REFCNT(field) == 1)
    """
    # A macro, so that the test itself takes no reference. Give it a field, not a local.
    bint is_unshared "sojourn_unshared"(object field)
