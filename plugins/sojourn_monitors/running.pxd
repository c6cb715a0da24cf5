cimport cython
from libc cimport math

from sojourn.kernel.monitor cimport Monitor, joined
from sojourn.kernel.scheduler cimport Clocked, Scheduler, scheduler_of
from sojourn_monitors.column cimport Column
from sojourn_monitors.sketch cimport Sketch

cdef double inf, nan


cdef class Recorder(Monitor):
    cdef bint _direct, _plain, _paused
    cdef tuple _subscribers
    cdef object _home
    cdef Monitor _follower

    cdef int _review(self) except -1
    @cython.final
    cdef double _number(self, object value) except? -1
    @cython.final
    cdef int _refuse(self, double value) except -1
    @cython.final
    cdef int _announce(self) except -1


cdef class RunningCount(Recorder):
    cdef double _count

    @cython.final
    cdef int _increase(self, double value) except -1
    @cython.nonecheck(False)
    cdef int take_value(self, double value) except -1


cdef class Moments(Recorder):
    cdef long long _count
    cdef double _last, _min, _max
    cdef double _total, _sum, _lost, _centre, _squares
    cdef bint _collect
    cdef object _bins
    cdef Sketch _sketch

    @cython.final
    cdef int _clear(self) except -1
    @cython.nonecheck(False)
    @cython.final
    cdef inline int _see(self, double value) noexcept
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(before=double, term=double, kept=double)
    cdef inline int _add(self, double value, double weight) noexcept
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(before=double, share=double, gap=double)
    cdef inline int _join(self, double value, double weight) noexcept
    @cython.final
    @cython.locals(sums=Moments)
    cdef Moments _copy(self)
    cdef double _open(self) except? -1
    cdef Moments _so_far(self)
    @cython.final
    cdef double _exact_sum(self) noexcept
    @cython.final
    cdef double _mean(self) noexcept
    @cython.final
    cdef double _variance(self) noexcept


cdef class RunningSamples(Moments):
    cdef object _timebase
    cdef Column _values, _weights
    cdef double[16] _block
    cdef int _held

    @cython.nonecheck(False)
    @cython.final
    cdef inline int _hold(self, double value) noexcept
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(first=double, total=double, lost=double, drift=double, squares=double, place=int, before=double, term=double, kept=double, centre=double)
    cdef int _add_block(self, Moments sums) noexcept
    @cython.locals(sums=Moments)
    cdef Moments _so_far(self)
    @cython.final
    cdef int _sample(self, double value, double weight) except -1
    @cython.final
    cdef int _keep(self, double value, double weight) except -1
    @cython.nonecheck(False)
    cdef int take_value(self, double value) except -1


cdef class RunningLevels(Moments):
    cdef Scheduler _scheduler
    cdef double _since, _weight, _rate, _counted
    cdef bint _fresh
    cdef Column _times, _values, _rate_times, _rates
    cdef double[64] _spent

    @cython.final
    cdef int _change(self, double value) except -1
    @cython.final
    cdef int _close(self) except -1
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(weight=double, place=Py_ssize_t)
    cdef inline int _pass_time(self, double now) noexcept
    @cython.locals(sums=Moments, place=Py_ssize_t)
    cdef Moments _so_far(self)
    @cython.final
    @cython.locals(before=double)
    cdef int _set_rate(self) except -1
    @cython.final
    cdef int _mark(self) except -1
    @cython.final
    cdef int _keep(self, double level) except -1
    @cython.nonecheck(False)
    cdef int take_value(self, double value) except -1
