cimport cython
from libc cimport math

from sojourn.kernel.measuring.monitor cimport Monitor
from sojourn_monitors.arithmetic.column cimport Column
from sojourn_monitors.arithmetic.running cimport Moments

cdef double nan


cdef class RunningSamples(Moments):
    cdef object _timebase
    cdef Column _values, _weights
    cdef double[16] _block
    cdef Py_ssize_t _held

    @cython.nonecheck(False)
    cdef inline int _hold(self, double value) noexcept
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(first=double, total=double, lost=double, drift=double, squares=double, place=Py_ssize_t, held=Py_ssize_t, before=double, term=double, kept=double, centre=double)
    cdef int _add_block(self, Moments sums) noexcept
    cdef Moments _current_sums(self)
    @cython.final
    cdef int _sample(self, double value, double weight) except -1
    @cython.final
    cdef int _collect_value(self, double value, double weight) except -1
    @cython.nonecheck(False)
    cdef int take_value(self, double value) except -1
