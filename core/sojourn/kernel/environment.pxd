cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.processes.conditions cimport Condition
from sojourn.kernel.randomness.distribution cimport Distribution, Sampler, sampler_of
from sojourn.kernel.processes.events cimport Actor, Event, Timeout, Waiter
from sojourn.kernel.scheduling.observer cimport Observer, observer_for
from sojourn.kernel.processes.process cimport Task, check_body
from sojourn.kernel.scheduling.scheduler cimport Clocked, Scheduler
from sojourn.kernel.randomness.streams cimport Streams
from sojourn.kernel.timebase cimport Timebase

cdef double inf
cdef object _DEFAULT_PRIORITY


cdef class BaseEnvironment(Clocked):
    cdef readonly Streams streams
    cdef readonly Timebase timebase
    cdef readonly object parts
    cdef readonly bint collect
    cdef readonly list before_run
    cdef readonly list after_run
    cdef object _registry

    @cython.final
    @cython.locals(condition=Condition)
    cdef Condition _condition(self, object events, bint every)


@cython.final
cdef class StopOnEvent(Waiter):
    cdef BaseEnvironment _env
    cdef Event _event

    @cython.locals(timeout=Timeout)
    cpdef object watch(self)


@cython.locals(number=double)
cpdef double checked_duration(BaseEnvironment env, object value, object stream, str what) except? -1
@cython.locals(number=double)
cpdef double draw_duration(BaseEnvironment env, Sampler sampler, object stream) except? -1
cpdef object check_process(object body, object name)
cpdef bint has_registry(BaseEnvironment env) except -1
cdef int _attach(BaseEnvironment env, list observers, bint replace) except -1
@cython.locals(band=int)
cdef int _band(BaseEnvironment env, object priority) except -1
cdef object _public_face(Actor actor)
