cimport cython
from libc cimport math


@cython.final
cdef class Buckets:
    cdef object _array
    cdef double[::1] _cells
    cdef Py_ssize_t _first, _size

    @cython.locals(place=Py_ssize_t)
    cdef int add(self, Py_ssize_t key, double weight) except -1
    @cython.locals(first=Py_ssize_t, stop=Py_ssize_t)
    cdef int _widen(self, Py_ssize_t key) except -1
    @cython.locals(place=Py_ssize_t, key=Py_ssize_t)
    cdef list _filled(self, double sign)


@cython.final
cdef class Sketch:
    cdef Buckets _positive, _negative
    cdef double _zero, _floor
    cdef int _power
    cdef readonly bint is_exact

    @cython.locals(size=double, floor=double, scaled=double, power=int, step=Py_ssize_t)
    cpdef int add(self, double value, double weight) except -1
    @cython.locals(place=Py_ssize_t)
    cpdef object add_all(self, const double[::1] values, const double[::1] weights)
    cpdef tuple contents(self)
    cpdef Sketch copy(self)
