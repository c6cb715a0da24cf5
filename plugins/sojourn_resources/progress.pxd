cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling cimport bands, calendar
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.processes.events cimport Actor, Callbacks, Event, Timeout
from sojourn.kernel.processes.process cimport Process, Task, task_of
from sojourn.kernel.requests.base cimport Terms
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn.support.memory cimport spares
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources cimport states
from sojourn_resources.waits cimport EntityEnd, WorkTimer, pending_parts

cdef double inf

cdef class WorkProgress


cdef class HeldUnit:
    cdef Request holder
    cdef WorkProgress progress
    cdef HeldUnit next_held
    cdef WorkProgress spare

    cdef int set_activity(self, int state) except -1
    @cython.nonecheck(False)
    @cython.final
    cdef WorkProgress follow(self, Actor owner, Scheduler scheduler)
    @cython.nonecheck(False)
    @cython.final
    cdef int unfollow(self) except -1


@cython.final
cdef class Sharers:
    cdef dict members
    cdef Py_ssize_t busy, blocked, loans

    cdef int prepare(self) except -1
    cdef inline int count(self, int state, int change) except -1
    cdef list list_members(self)


@cython.final
cdef class WorkProgress(Activity):
    cdef Actor actor
    cdef Scheduler scheduler
    cdef int state
    cdef long long since
    cdef HeldUnit first_held
    cdef list needs, _jobs
    cdef dict _timers
    cdef bint _paused

    @cython.nonecheck(False)
    cdef int prepare(self, Actor actor, Scheduler scheduler) except -1
    @cython.nonecheck(False)
    cdef int review_soon(self) except -1
    @cython.locals(lease=Request)
    cpdef Request stopped_by(self)
    @cython.nonecheck(False)
    @cython.locals(actor=Actor, ended=bint)
    cdef int review(self) except -1
    @cython.nonecheck(False)
    cdef int leave_if_idle(self) except -1
    @cython.locals(
        stopped=bint, state=int, before=int, needs=list, kept=Py_ssize_t, lease=Request,
        sharers=Sharers, owner=WorkProgress,
    )
    @cython.nonecheck(False)
    cdef int _review_needs(self, bint ended) except -1
    @cython.nonecheck(False)
    cdef bint share(self, Request lease) except -1
    cdef int unshare(self, Request lease) except -1
    cdef list leases(self)
    @cython.nonecheck(False)
    @cython.locals(timer=WorkTimer, job=Request)
    cdef int pause(self, int policy) except -1
    @cython.nonecheck(False)
    @cython.locals(paused=bint, timers=dict, jobs=list, timer=WorkTimer, job=Request)
    cdef int _resume(self, bint ended) except -1
    @cython.nonecheck(False)
    cdef int _find_state(self) except -1
    @cython.locals(state=int, found=int, soonest=double, part=Event, timeout=Timeout)
    cdef int _follow_parts(self, Event target) except -1
    @cython.locals(task=Task, ending=EntityEnd)
    cdef int _follow(self, Event event) except -1
    cdef int _follow_timeout(self, Timeout timeout) except -1
    @cython.locals(waiters=int)
    cdef bint _is_own(self, Timeout timeout) except -1
    @cython.nonecheck(False)
    cdef int _follow_request(self, Request request) except -1
    @cython.locals(lease=Request, child=WorkProgress)
    cdef int _follow_helper(self, Actor helper, long long serial) except -1
    @cython.nonecheck(False)
    cdef int update_units(self) except -1
    @cython.nonecheck(False)
    cdef int _state_of(self, Request lease) except -1


@cython.locals(progress=WorkProgress)
cpdef WorkProgress progress_of(Actor actor, Scheduler scheduler)
cpdef WorkProgress progress_if_any(Actor actor)
@cython.locals(lease=Request)
cpdef bint sets_unit_states(Actor actor) except -1
cpdef bint has_sharers(Request lease) except -1
@cython.locals(sharers=Sharers)
cpdef Sharers sharers_of(Request lease)
@cython.locals(actors=list, progress=WorkProgress)
cpdef list actors_needing(Request lease)
@cython.locals(progress=WorkProgress)
cpdef int stop_work(Request lease, int policy) except -1
@cython.locals(progress=WorkProgress)
cpdef int resume_work(Request lease) except -1
@cython.locals(progress=WorkProgress)
cpdef int stop_sharing(Request lease) except -1
cdef int _note_move(Request lease) except -1
cdef bint _is_present(Request lease) except -1
cdef QueuedResource _resource_of(Request request)
