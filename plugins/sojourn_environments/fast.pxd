cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.environment cimport BaseEnvironment, checked_duration
from sojourn.kernel.processes.events cimport Event, Timeout
from sojourn.kernel.scheduling.scheduler cimport scheduler_of
from sojourn_environments.waits cimport Poll, PredicateScheduler, When

cdef double inf


cdef class Environment(BaseEnvironment):
    cdef dict __dict__
    cdef PredicateScheduler _kernel
    cdef object _tracer
    cdef object _logger
    cdef object _reporter

    @cython.locals(number=double)
    cdef double _future_time(self, object time) except? -1
    @cython.locals(timeout=Timeout)
    cdef Timeout _timeout_at(self, double time, object value)
    cdef object _deadlock_report(self)
