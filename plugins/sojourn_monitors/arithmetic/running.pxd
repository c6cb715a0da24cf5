cimport cython
from libc cimport math

from sojourn.kernel.measuring.monitor cimport Monitor, joined
from sojourn_monitors.arithmetic.sketch cimport Sketch

cdef double inf, nan


cdef class PausableMonitor(Monitor):
    cdef bint _may_skip_record, _is_fast, _paused
    cdef tuple _subscribers, _split_by
    cdef object _home
    cdef Monitor _follower

    @cython.final
    cdef int _set_up(self, object env, object name) except -1
    cdef int _choose_path(self) except -1
    @cython.final
    cdef double _number(self, object value) except? -1
    @cython.final
    cdef int _refuse(self, double value) except -1
    @cython.final
    cdef int _tell_subscribers(self) except -1
    @cython.final
    cdef int _reset_groups(self) except -1


cdef class RunningCount(PausableMonitor):
    cdef double _count

    @cython.final
    cdef int _increase(self, double value) except -1
    @cython.nonecheck(False)
    cdef int take_value(self, double value) except -1


cdef class Moments(PausableMonitor):
    cdef long long _count
    cdef double _last, _min, _max
    cdef double _total, _sum, _rounding, _centre, _squares
    cdef bint _collect
    cdef object _bins
    cdef Sketch _sketch

    @cython.final
    cdef int _set_up_moments(
        self, object env, object name, object collect, object bins, object percentiles
    ) except -1
    @cython.final
    cdef int _clear(self) except -1
    @cython.nonecheck(False)
    cdef inline int _note_value(self, double value) noexcept
    @cython.nonecheck(False)
    @cython.locals(before=double, term=double, kept=double)
    cdef inline int _add(self, double value, double weight) noexcept
    @cython.nonecheck(False)
    @cython.locals(before=double, share=double, gap=double)
    cdef inline int _join(self, double value, double weight) noexcept
    @cython.final
    @cython.locals(sums=Moments)
    cdef Moments _copy(self)
    cdef double _pending_weight(self) except? -1
    cdef Moments _current_sums(self)
    @cython.final
    cdef double _exact_sum(self) noexcept
    @cython.final
    cdef double _mean(self) noexcept
    @cython.final
    cdef double _variance(self) noexcept
