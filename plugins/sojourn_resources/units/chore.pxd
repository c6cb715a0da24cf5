cimport cython

from sojourn.kernel cimport bands
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.events cimport Actor, Event
from sojourn.kernel.request cimport Request
from sojourn.kernel.scheduler cimport Scheduler, scheduler_of
from sojourn_resources.queueing cimport policies

cdef double inf


cdef class Chore(Actor):
    cdef readonly BaseEnvironment env
    cdef readonly str name
    cdef readonly bint is_alive
    cdef Scheduler scheduler
    cdef object crew
    cdef dict _options
    cdef long long _id
    cdef Request _lease
    cdef bint has_crew, _paused, _running
    cdef double _left, _speed, _due

    @cython.locals(previous=Activity, lease=Request)
    cdef int begin(self, double work) except -1
    cdef int pause(self, bint paused) except -1
    @cython.locals(lease=Request)
    cdef int end(self) except -1
    cdef int crew_changed(self) except -1
    cdef int finish(self) except -1
    @cython.locals(lease=Request, speed=double)
    cdef int handle_event(self, Event event) except -1
    @cython.locals(running=bint)
    cdef int _update(self) except -1


@cython.locals(request=Request)
cdef bint _is_wanted(object crew) except -1
