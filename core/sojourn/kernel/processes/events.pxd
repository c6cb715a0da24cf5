cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport Activity, flag
from sojourn.kernel.scheduling.scheduler cimport Clocked, Scheduler

cdef double inf


cdef class Event
cdef class WaiterGroup


cdef class Waiter(Activity):
    cdef int handle_event(self, Event event) except -1
    cdef int handle_final(self, Event event) except -1


cdef class Actor(Waiter):
    cdef Activity progress

    cdef object public_face(self)
    cdef Py_ssize_t actor_id(self) except -1
    cdef object name_stem(self)
    cdef Py_ssize_t name_number(self) except? -2
    cdef str name_suffix(self)
    cdef bint is_due_now(self) except -1
    cdef object read_attribute(self, object name)
    cdef bint needs_run(self) except -1
    cdef object own_draws(self)
    cdef bint has_ended(self) except -1
    cdef bint is_leaving_now(self) except -1
    cdef int handle_preemption(self, Event lease, object cause) except -1
    cdef int count_wait(self, double duration) except -1
    cdef int note_stage(self, int stage) except -1
    cdef int note_kept(self, Event request) except -1
    @cython.final
    cdef int report_progress(self) except -1
    cdef Event current_wait(self)
    cdef bint is_in_delay(self) except -1
    cdef int pause_delay(self, int policy) except -1
    cdef int resume_delay(self) except -1
    cdef bint holds_lease(self, Event lease) except -1
    cdef list partners(self)


cdef class Event(Waiter):
    cdef public Clocked env
    cdef object outcome_value
    cdef Waiter event_waiter
    cdef flag is_triggered, is_processed, is_failed, is_defused, is_final, is_dormant, was_awaited

    @cython.nonecheck(False)
    cdef inline int bind_event(self, Clocked env) except -1
    @cython.nonecheck(False)
    cdef inline int clear_flags(self) noexcept
    cdef inline int trigger_with(self, object outcome, bint failed) except -1
    @cython.final
    cdef int _decide(self, object outcome, bint failed) except -1
    cdef int check_pending(self) except -1
    @cython.nonecheck(False)
    cdef int handle_due(self) except -1
    cdef object get_failure(self)
    @cython.nonecheck(False)
    cdef inline int announce_final(self) except -1
    @cython.nonecheck(False)
    cdef int add_waiter(self, Waiter waiter) except -1
    @cython.locals(group=WaiterGroup)
    cdef int _add_to_group(self, Waiter others, Waiter waiter) except -1
    cdef int remove_waiter(self, Waiter waiter) except -1
    @cython.locals(group=WaiterGroup)
    cdef bint discard_waiter(self, Waiter waiter) except -1
    cdef int handle_abandoned(self) except -1
    cdef object revive_event(self)
    @cython.final
    cdef int _refresh(self) except -1
    cdef bint is_due_now(self) except -1
    cdef Py_ssize_t count_needed(self) except -1
    cdef tuple awaited_events(self)
    @cython.final
    @cython.locals(group=WaiterGroup)
    cdef list list_waiters(self)
    @cython.locals(waiter=Waiter, event=Event, waiters=list, seen=set)
    cdef str describe_activity(self)


cdef class WaiterGroup(Waiter):
    cdef dict members

    @cython.locals(waiter=Waiter, scheduler=Scheduler)
    cdef int handle_event(self, Event event) except -1
    @cython.locals(waiter=Waiter)
    cdef int handle_final(self, Event event) except -1


cdef class Timeout(Event):
    cdef double due_time
    cdef long long _parked_ticket

    @cython.final
    cdef int start_timeout(
        self, Clocked env, double delay, object value, int band, bint background
    ) except -1


@cython.final
cdef class Callbacks(Waiter):
    cdef readonly list functions
