cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.events cimport Actor
from sojourn.kernel.listener cimport Listener
from sojourn.kernel.request cimport AbstractResource, Request
from sojourn.kernel.scheduler cimport Scheduler, scheduler_of
from sojourn_monitors.column cimport Column, IntColumn, Labels


@cython.final
cdef class Roll:
    cdef readonly Column ids, numbers
    cdef readonly Labels stems

    @cython.locals(number=cython.longlong, suffix=str)
    cdef int append(self, Actor actor) except -1


@cython.final
cdef class VisitRecorder(Listener):
    cdef Scheduler _scheduler
    cdef set _only
    cdef readonly Roll callers
    cdef readonly Labels resources
    cdef readonly Column times, moves
    cdef readonly IntColumn units

    cpdef int note_arrival(self, Request request) except -1
    cpdef int note_move(self, Request request, int stage) except -1
    cdef inline int _note_end(self, Request request) except -1
