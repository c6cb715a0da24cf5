cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Actor
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.requests.request cimport AbstractResource, Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler, scheduler_of
from sojourn_monitors.arithmetic.column cimport Column, IntColumn, Labels


@cython.final
cdef class ActorColumns:
    cdef readonly Column ids, numbers
    cdef readonly Labels stems

    @cython.locals(number=cython.longlong, suffix=str)
    cdef int append(self, Actor actor) except -1


cdef class VisitRecorder(Observer):
    cdef Scheduler _scheduler
    cdef set _only
    cdef readonly ActorColumns callers
    cdef readonly Labels resources, state_resources, states
    cdef readonly Column times, moves, state_times
    cdef readonly IntColumn units, state_units

    cpdef object request_made(self, object request)
    cpdef object request_started(self, object request)
    cpdef object request_paused(self, object request)
    cpdef object request_ended(self, object request)
    cpdef object unit_changed(self, object resource, Py_ssize_t unit, str state)
    @cython.final
    cdef int note_arrival(self, Request request) except -1
    @cython.final
    cdef int note_move(self, Request request, int stage) except -1
    cdef inline int _note_end(self, Request request) except -1
    cdef inline bint _is_past(self, Request request, int stage) except -1
