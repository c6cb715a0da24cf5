cimport cython

from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.listener cimport Listener
from sojourn.kernel.request cimport Request
from sojourn.kernel.scheduler cimport Scheduler, scheduler_of
from sojourn.kernel.sharing cimport Job
from sojourn_flows.engine.baggage cimport Baggage
from sojourn_flows.engine.entity cimport Entity
from sojourn_monitors.column cimport Column, Labels
from sojourn_monitors.logs.recording cimport Roll


@cython.final
@cython.freelist(16)
cdef class Account:
    cdef Py_ssize_t row, place, at_work
    cdef double since, activity
    cdef Activity spell
    cdef Listener recorder
    cdef Account other

    cdef int open(self, Listener recorder, Account other, Py_ssize_t row, Py_ssize_t place) noexcept
    cdef inline double activity_until(self, double now) noexcept
    cdef inline int count(self, int change, double now) noexcept


@cython.final
cdef class StayRecorder(Listener):
    cdef Scheduler _scheduler
    cdef set _only
    cdef list _open
    cdef dict _spells, _rides
    cdef readonly Roll entities
    cdef readonly Labels sources, outcomes
    cdef readonly Column arrivals, rows_left, departures, activities

    @cython.locals(bag=Baggage, account=Account)
    cpdef int note_arrival(self, Entity entity) except -1
    @cython.locals(account=Account, last=Account)
    cpdef int note_departure(self, Entity entity) except -1
    @cython.locals(account=Account, ride=dict)
    cpdef int note_start(self, Activity spell, Entity entity) except -1
    @cython.locals(account=Account)
    cpdef bint note_stop(self, Activity spell) except -1
    cpdef int note_service(self, Request request) except -1
    @cython.locals(account=Account, ride=dict)
    cpdef int note_delay_end(self, Entity entity) except -1
    @cython.locals(account=Account)
    cpdef dict open_activities(self)
    @cython.locals(account=Account)
    cdef Account _account(self, Entity entity)


@cython.final
cdef class ChangeRecorder(Listener):
    cdef Scheduler _scheduler
    cdef set _only
    cdef readonly Column times
    cdef readonly Roll entities
    cdef readonly list keys, values

    cpdef int note_arrival(self, Entity entity) except -1
    cpdef int note_change(self, Entity entity, object key, object value) except -1


cdef bint _is_batch(Entity entity) except -1
cdef list _carried(Entity entity)
