cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.progress cimport resume_work, sharers_of, stop_work
from sojourn_resources.queueing cimport policies
from sojourn_resources.units.lending cimport Borrower, Lender, lender_of

cdef double inf


cdef class CrewTask(Borrower):
    cdef readonly BaseEnvironment env
    cdef readonly str name
    cdef readonly bint is_alive
    cdef Scheduler scheduler
    cdef object crew
    cdef Lender _lender
    cdef Call _asking
    cdef dict _options
    cdef long long _id
    cdef Request _lease
    cdef bint has_crew, _paused, _running
    cdef double _left, _speed, _due

    cdef int begin(self, double work) except -1
    cdef int pause(self, bint paused) except -1
    cdef int end(self) except -1
    @cython.locals(previous=Activity, lease=Request, loan=Request)
    cdef int _seek_crew(self, dict options) except -1
    cdef int queue_early(self) except -1
    cdef int _await_loan(self) except -1
    cdef int _release_crew(self) except -1
    cdef int _note_move(self) except -1
    cdef int _discount_move(self) except -1
    cdef int _take_loan(self, Request lease) except -1
    cdef int return_loan(self) except -1
    @cython.locals(speed=double)
    cdef int _work_with(self, Request lease) except -1
    cdef int crew_changed(self) except -1
    cdef bint is_futile(self) except -1
    cdef int finish(self) except -1
    @cython.locals(request=Request)
    cdef bint keeps_run_alive(self) except -1
    @cython.locals(running=bint)
    cdef int _update_timer(self) except -1
