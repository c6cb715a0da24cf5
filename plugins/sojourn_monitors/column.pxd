cimport cython


@cython.final
cdef class Column:
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t _room
    cdef object _array
    cdef double[::1] _cells

    cdef int append(self, double value) except -1
    cdef int _grow(self) except -1
