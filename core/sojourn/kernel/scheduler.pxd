cimport cython

from sojourn.kernel.calendar cimport Activity, Calendar


cdef class Scheduler:
    cdef double _clock
    cdef Calendar _calendar
    cdef Activity _active
    cdef list _tasks
    cdef long long _serial
    cdef object _observer
    cdef list _cascade
    cdef double _instant_limit
    cdef double _instant
    cdef double _instant_count
    cdef int _countdown
    cdef int _stride
    cdef object __weakref__

    @cython.final
    cdef int _checkpoint(self) except -1
