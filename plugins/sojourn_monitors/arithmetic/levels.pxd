cimport cython
from libc cimport math

from sojourn.kernel.measuring.monitor cimport Monitor
from sojourn.kernel.scheduling.scheduler cimport Clocked, Scheduler, scheduler_of
from sojourn_monitors.arithmetic.column cimport Column
from sojourn_monitors.arithmetic.running cimport Moments, PausableMonitor

cdef double inf, nan


cdef class RunningLevels(Moments):
    cdef Scheduler _scheduler
    cdef double _since, _weight, _rate, _counted
    cdef double _low, _high
    cdef Py_ssize_t _place
    cdef bint _fresh
    cdef Column _times, _values, _rate_times, _rates
    cdef double[64] _spent

    @cython.final
    cdef int _change(self, double value) except -1
    @cython.final
    cdef int _end_level(self) except -1
    @cython.nonecheck(False)
    @cython.locals(weight=double)
    cdef inline double _close_step(self, double now) noexcept
    @cython.nonecheck(False)
    @cython.locals(weight=double, place=Py_ssize_t)
    cdef inline int _pass_time(self, double now) noexcept
    @cython.locals(sums=Moments, place=Py_ssize_t)
    cdef Moments _current_sums(self)
    @cython.final
    @cython.locals(before=double)
    cdef int _set_rate(self) except -1
    @cython.final
    cdef int _start_or_gap(self) except -1
    @cython.final
    cdef int _collect_value(self, double level) except -1
    @cython.nonecheck(False)
    @cython.locals(place=Py_ssize_t, spent=double)
    cdef int take_value(self, double value) except -1
    @cython.nonecheck(False)
    cdef int _take_unusual(self, double value) except -1
    @cython.final
    cdef int _forget_range(self) noexcept
