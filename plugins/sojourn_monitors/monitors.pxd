cimport cython

from sojourn.kernel.monitor cimport Monitor
from sojourn.kernel.scheduler cimport Scheduler


cdef class Counter(Monitor):
    cdef double _count


cdef class SampleMonitor(Monitor):
    cdef readonly long long count
    cdef double _mean

    cpdef object record(self, double value)


cdef class TimeSeriesMonitor(Monitor):
    cdef Scheduler _env
    cdef double _level, _since, _weight, _area, _time

    cdef int _close(self) except -1
