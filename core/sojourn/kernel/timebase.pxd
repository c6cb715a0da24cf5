cimport cython
from libc cimport math


@cython.final
cdef class Timebase:
    cdef readonly object unit
    cdef readonly object start
    cdef object _epoch
    cdef double _microseconds

    @cython.locals(microseconds=double, whole=double)
    cpdef double from_seconds(self, double seconds) except? -1
