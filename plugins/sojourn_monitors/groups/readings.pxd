cimport cython

from sojourn_monitors.arithmetic.levels cimport RunningLevels
from sojourn_monitors.arithmetic.running cimport Moments, PausableMonitor

cdef double inf, nan


cdef class GroupLevel(RunningLevels):
    cdef public object grouping

    @cython.final
    cdef int move(self, double now, double level) except -1
    @cython.final
    cdef int reweigh(self, double now, double weight) except -1
    @cython.final
    cdef int hand_over(self, double time, GroupLevel other) except -1
    @cython.final
    cdef int backdate(self, double duration) except -1
    cdef Moments _current_sums(self)


cdef class RunningShare(PausableMonitor):
    cdef readonly double target
    cdef object _census
    cdef Py_ssize_t statistic
    cdef double since, _met, _weight
    cdef long long _count, overdue

    @cython.final
    cdef bint is_late(self, double arrived, double time) noexcept
    @cython.final
    cdef int settle(self, double arrived, double now, bint served) except -1
    @cython.final
    cdef int judge(self, bint met, double weight) except -1
