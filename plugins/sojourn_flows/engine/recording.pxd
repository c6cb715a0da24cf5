cimport cython

from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler, scheduler_of
from sojourn.kernel.requests.sharing cimport Job
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.entity cimport Entity
from sojourn_flows.engine.values cimport own_copy
from sojourn_monitors.arithmetic.column cimport Column, Labels
from sojourn_monitors.logs.recording cimport ActorColumns


@cython.final
@cython.freelist(16)
cdef class ActivityClock:
    cdef Py_ssize_t row, place, at_work
    cdef double since, activity
    cdef Activity spell
    cdef Observer recorder
    cdef ActivityClock other

    cdef int open(self, Observer recorder, ActivityClock other, Py_ssize_t row, Py_ssize_t place) noexcept
    cdef inline double activity_until(self, double now) noexcept
    cdef inline int count(self, int change, double now) noexcept


cdef class StayRecorder(Observer):
    cdef Scheduler _scheduler
    cdef set _only
    cdef list _open
    cdef dict _spells, _batch_spells
    cdef readonly ActorColumns entities
    cdef readonly Labels sources, outcomes
    cdef readonly Column arrivals, rows_left, departures, activities

    cpdef object entity_arrived(self, object entity)
    cpdef object entity_left(self, object entity)
    cpdef object delay_started(self, object entity)
    cpdef object delay_ended(self, object entity)
    cpdef object request_started(self, object request)
    cpdef object request_paused(self, object request)
    cpdef object request_ended(self, object request)
    @cython.final
    @cython.locals(state=EntityState, clock=ActivityClock)
    cdef int note_arrival(self, Entity entity) except -1
    @cython.final
    @cython.locals(clock=ActivityClock, last=ActivityClock)
    cdef int note_departure(self, Entity entity) except -1
    @cython.final
    cdef int note_start(self, Activity spell, Entity entity) except -1
    @cython.final
    @cython.locals(clock=ActivityClock)
    cdef bint note_stop(self, Activity spell) except -1
    @cython.final
    cdef int note_service(self, Request request) except -1
    @cython.final
    @cython.locals(clock=ActivityClock, clocks=dict)
    cdef int note_delay_end(self, Entity entity) except -1
    @cython.locals(clock=ActivityClock)
    cpdef dict open_activities(self)
    @cython.final
    @cython.locals(clock=ActivityClock)
    cdef ActivityClock _clock_of(self, Entity entity)


cdef class ChangeRecorder(Observer):
    cdef Scheduler _scheduler
    cdef set _only
    cdef readonly Column times
    cdef readonly ActorColumns entities
    cdef readonly list keys, values

    cpdef object entity_arrived(self, object entity)
    cpdef object attribute_set(self, object entity, object key, object value)
    @cython.final
    cdef int note_change(self, Entity entity, object key, object value) except -1


@cython.locals(clock=ActivityClock)
cpdef object backdate_activity(Entity entity)
cdef bint _is_batch(Entity entity) except -1
cdef list _carried(Entity entity)
