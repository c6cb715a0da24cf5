cimport cython

from sojourn.kernel.calendar cimport Activity, Calendar

cdef double inf


cdef class Driver:
    cdef int loop(self, double horizon) except -1


cdef class Scheduler:
    cdef double _clock
    cdef Calendar _calendar
    cdef Driver _driver
    cdef Activity _active
    cdef int _last_band
    cdef list _tasks
    cdef long long _serial
    cdef object _observer
    cdef list _observers
    cdef bint _alert
    cdef object _mailbox
    cdef readonly bint stopping
    cdef list _cascade
    cdef double _instant_limit
    cdef double _instant
    cdef double _instant_count
    cdef int _countdown
    cdef int _stride
    cdef object __weakref__

    @cython.final
    @cython.locals(calendar=Calendar, item=Activity, bounded=bint)
    cdef int _loop(self, double horizon) except -1
    @cython.final
    @cython.locals(item=Activity)
    cdef int _step(self) except -1
    @cython.final
    cdef bint _has_work(self, double horizon) except -1
    cdef bint _attend(self) except -1
    @cython.final
    cdef str _who(self)
    @cython.final
    cdef int _checkpoint(self) except -1
