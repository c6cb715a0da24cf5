cimport cython
from libc cimport math


@cython.final
cdef class TimeSlots:
    cdef readonly double width, period, end
    cdef readonly long long place, count
    cdef long long _number
    cdef double _numerator, _denominator
    cdef object _timebase, _step, _cycle

    cpdef object turn(self)
