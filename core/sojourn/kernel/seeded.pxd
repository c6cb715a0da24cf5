cimport cython

from sojourn.kernel.streams cimport Stream

cdef Py_ssize_t BLOCK


@cython.final
cdef class SeededStream(Stream):
    cdef object _fill
    cdef object _array
    cdef double[::1] _block
    cdef Py_ssize_t _left

    cdef int _refill(self) except -1
