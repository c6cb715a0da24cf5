cimport cython

from sojourn.kernel.scheduling.calendar cimport Activity, Calendar
from sojourn.kernel.scheduling.observer cimport Observer

cdef double inf


cdef class Scheduler:
    cdef readonly double now
    cdef readonly Calendar calendar
    cdef Activity active
    cdef int last_band
    cdef list tasks
    cdef long long serial
    cdef Observer process_observer
    cdef Observer entity_observer
    cdef list observers
    cdef bint alert
    cdef public bint stopping
    cdef readonly double instant_limit
    cdef int countdown
    cdef list _cascade
    cdef double _instant
    cdef double _instant_count
    cdef int _stride

    @cython.final
    cdef int loop(self, double horizon) except -1
    @cython.nonecheck(False)
    @cython.final
    cdef int _process(self, Calendar calendar, double horizon, bint bounded) except -1
    @cython.final
    cdef int step(self) except -1
    @cython.final
    cdef int _locate_error(self, object error) except -1
    @cython.final
    cdef bint has_work(self, double horizon) except -1
    @cython.final
    cdef str describe_active(self)
    @cython.final
    cdef int checkpoint(self) except -1
    @cython.final
    cdef int limit_instants(self, double limit) except -1
    @cython.final
    cdef int restart_instant_count(self) except -1
    cdef bint attend(self) except -1
    cdef int check_thread(self, str what) except -1
    cdef bint take_decision(self, Activity event, object outcome, bint failed) except -1
    cdef bint take_interrupt(self, Activity process, object cause) except -1
    cdef Py_ssize_t count_watches(self) except -1
    cdef int cancel(self, Activity item) except -1
    cdef bint is_scheduled(self, Activity item) except -1


cdef class Clocked:
    cdef Scheduler _scheduler
    cdef object __weakref__


cpdef Scheduler scheduler_of(Clocked env)
