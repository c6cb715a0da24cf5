cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.processes.events cimport Actor, Event
from sojourn.kernel.processes.process cimport Process, task_of
from sojourn.kernel.requests.request cimport Request
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.progress cimport actors_needing, has_sharers, progress_if_any, sharers_of
from sojourn_resources.waits cimport EntityEnd, pending_parts
from sojourn_resources cimport states


cdef class Borrower(Actor):
    cdef readonly QueuedResource machine
    cdef object skill
    cdef readonly Request loan

    cdef list stopped_actors(self)
    cdef bint wants_loan(self) except -1
    cdef int borrow(self, Request lease) except -1
    cdef int find_crew(self) except -1


@cython.final
cdef class Lender(Activity):
    cdef QueuedResource crew
    cdef set _machines
    cdef dict _waiting, borrowers
    cdef Call _reviewing

    @cython.locals(stopped=list, lease=Request)
    cdef Request own_loan(self, Borrower borrower)
    cdef int add_waiting(self, Borrower borrower) except -1
    @cython.locals(waiting=dict)
    cdef int discard_waiting(self, Borrower borrower) except -1
    @cython.locals(other=Borrower, job=set)
    cdef bint lends_next_to(self, Borrower borrower) except -1
    @cython.locals(borrower=Borrower, chosen=Borrower, lease=Request)
    cpdef object _review(self)
    @cython.locals(job=set, queues=set, waiting=dict, found=Borrower, borrower=Borrower)
    cdef Borrower _first_needing(self, Request lease)
    @cython.locals(lease=Request, loans=Py_ssize_t)
    cdef list _lendable(self)
    cdef bint _suits(self, Request lease, Borrower borrower) except -1


cpdef Lender lender_of(object crew)
cdef bint _is_usable(Request lease) except -1
cdef bint _is_in_use_by_task(Request lease) except -1
@cython.locals(stack=list, job=set, actor=Actor, ending=EntityEnd)
cdef set _job_of(Request lease)
cdef list _waits_of(Actor actor)
@cython.locals(actor=Actor, found=set)
cdef set _queues_of(set job)
@cython.locals(resource=QueuedResource)
cdef bint _has_no_server(Request request) except -1
