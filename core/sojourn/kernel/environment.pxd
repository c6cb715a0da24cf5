cimport cython

from sojourn.kernel cimport bands, frames
from sojourn.kernel.calls cimport Call
from sojourn.kernel.conditions cimport Condition
from sojourn.kernel.distribution cimport Distribution, Sampler
from sojourn.kernel.events cimport Actor, Event, Timeout, Waiter
from sojourn.kernel.process cimport Task
from sojourn.kernel.scheduler cimport Scheduler
from sojourn.kernel.streams cimport Streams
from sojourn.kernel.timebase cimport Timebase

cdef double inf


cdef class BaseEnvironment(Scheduler):
    cdef readonly Streams streams
    cdef readonly Timebase timebase
    cdef readonly object parts
    cdef readonly bint collect
    cdef readonly list before_run
    cdef readonly list after_run
    cdef object _registry
    cdef dict _adapted

    @cython.final
    @cython.locals(number=double, distribution=Distribution, sampler=Sampler)
    cdef double _duration(self, object value, object stream, str what) except? -1
    @cython.final
    @cython.locals(number=double)
    cdef double _draw(self, Sampler sampler, object stream) except? -1
    @cython.final
    cdef int _check_process(self, object body, object name) except -1
    @cython.final
    cdef int _check_body(self, object body) except -1
    @cython.final
    @cython.locals(condition=Condition)
    cdef Condition _condition(self, object events, bint every)


@cython.final
cdef class Finish(Waiter):
    cdef BaseEnvironment _env
    cdef Event _event


@cython.locals(timeout=Timeout, band=int)
cdef Timeout _timeout(
    BaseEnvironment env, object delay, object value, object priority, bint background
)
@cython.locals(band=int)
cdef int _band(BaseEnvironment env, object priority) except -1
@cython.locals(task=Task)
cdef object _start(BaseEnvironment env, object body, object name)
cdef object _public(Actor actor)
cdef int _bring_forward(BaseEnvironment env, Timeout timeout) except -1
@cython.locals(sampler=Sampler)
cdef object _sample(BaseEnvironment env, Distribution found, object size, object name)
