cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Actor, Callbacks, Event, Waiter, WaiterGroup
from sojourn.kernel.processes.process cimport Process, task_of
from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport flag
from sojourn.kernel.scheduling.scheduler cimport Scheduler

cdef double inf, nan


cdef class RequestBase


@cython.final
cdef class Terms(Waiter):
    cdef RequestBase request
    cdef double patience, deadline, weight, attained
    cdef Event unless, whole
    cdef object data, detail, owner_detail, sharers, skill
    cdef bint keep
    cdef flag is_companion, is_held, is_paused
    cdef str reason
    cdef double failed_at, paused_at
    cdef long long paused_sequence

    cdef int set_up(self) except -1
    @cython.nonecheck(False)
    cdef bint empty(self) except -1
    @cython.nonecheck(False)
    cdef int arm(self, RequestBase request) except -1
    cdef int disarm(self) except -1


cdef class RequestBase(Event):
    cdef readonly double arrived
    cdef readonly long long serial
    cdef double priority_value, service_start
    cdef Actor owner_actor
    cdef Terms extra_terms
    cdef int queue_slot, unit_number
    cdef unsigned char stage_code, queue_number, preempt_policy
    cdef flag may_preempt, was_served, limit_exempt, would_balk, is_reusable

    @cython.nonecheck(False)
    cdef inline int start_record(self) except -1
    cdef int give_up(self, str reason) except -1
    @cython.final
    cdef bint was_passed_over(self) except -1
    @cython.nonecheck(False)
    cdef inline Terms get_terms(self)
    @cython.final
    cdef Terms _make_terms(self)
    cdef inline int start_patience(self) except -1
    @cython.nonecheck(False)
    cdef inline int start_service(self) except -1
    @cython.final
    cdef int pause_service(self) except -1
    @cython.nonecheck(False)
    @cython.locals(since=double, paused=bint)
    cdef inline double find_wait(self) noexcept
    @cython.nonecheck(False)
    cdef int drop_references(self) except -1
    @cython.nonecheck(False)
    cdef inline int grant_with(self, object value) except -1
    @cython.final
    cdef str describe_owner(self)
    cdef double find_attained(self) except? -1
    @cython.nonecheck(False)
    cdef inline bint is_kept(self) noexcept
    @cython.final
    cdef bint is_unheard(self) except -1
    @cython.final
    cdef Event _awaited_event(self)
