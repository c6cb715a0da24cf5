cimport cython
from libc cimport math

from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.scheduling.scheduler cimport Scheduler, scheduler_of
from sojourn_simpy._engine.twins cimport pools, primitives
from sojourn_simpy._engine.resources cimport resource as resources
from sojourn_simpy._engine.resources.base cimport CoreBaseResource, CoreClaim, ClaimWatcher
from sojourn_simpy._engine.event cimport Watcher
from sojourn_simpy._engine.resources.resource cimport CoreRelease, CoreResource
from sojourn_simpy._engine.resources.stock cimport CoreContainer, CoreStore

cdef Py_ssize_t _IDLE_CHECKS


cdef class Recorder


@cython.final
cdef class ListCopy:
    cdef list claims
    cdef Py_ssize_t extras
    cdef bint waiting

    @cython.locals(claim=CoreClaim, excess=Py_ssize_t, index=Py_ssize_t)
    cdef int follow(self, object original, Py_ssize_t length, list gone) except -1
    @cython.locals(claim=CoreClaim)
    cdef list ages(self, double now)
    cdef int _compare(self, object original, list gone) except -1


cdef class Meter(ClaimWatcher):
    cdef readonly CoreBaseResource resource
    cdef readonly object stats
    cdef readonly object fault
    cdef readonly double first_capacity
    cdef readonly bint has_claims
    cdef object __weakref__
    cdef Recorder _recorder
    cdef list _new_claims, _gone
    cdef bint _touched, _changed_by_hand
    cdef long long _settled
    cdef double _fingerprint, _capacity, _reported, _reported_capacity
    cdef ListCopy _puts, _gets
    cdef Slot _put_wait, _get_wait, _put_length, _get_length, _level, _utilization
    cdef Slot _served, _reneged, _time_to_renege

    cdef int _add_slots(self) except -1
    @cython.final
    @cython.locals(fingerprint=double, capacity=double)
    cdef bint settle(self, double now, long long instant) except -1
    @cython.locals(puts=Py_ssize_t, gets=Py_ssize_t, level=double)
    cdef double _read_levels(self, double now) except? -1
    @cython.final
    @cython.locals(claim=CoreClaim)
    cdef int _sort_new_claims(self, double now) except -1
    @cython.final
    @cython.locals(claim=CoreClaim, length=Py_ssize_t)
    cdef Py_ssize_t _follow_queue(self, ListCopy copy, object queue, double now) except -1
    @cython.final
    cdef int _end_wait(self, CoreClaim claim, double now) except -1
    cdef int _start(self, CoreClaim claim) except -1
    @cython.final
    cdef int _report_use(self, double level) except -1


cdef class SlotMeter(Meter):
    cdef ListCopy _users
    cdef Slot _sojourn, _in_system, _preempted

    @cython.locals(resource=CoreResource, claim=CoreClaim, waiting=Py_ssize_t, busy=Py_ssize_t)
    cdef double _read_levels(self, double now) except? -1


cdef class Recorder(Watcher):
    cdef readonly object home
    cdef readonly list meters
    cdef readonly double start, measured_from, checksum
    cdef readonly bint went_back
    cdef public bint awake, has_new_meters
    cdef Scheduler _clock
    cdef list _touched, _changed_by_hand
    cdef Py_ssize_t _next
    cdef long long _instant

    @cython.final
    @cython.locals(meter=Meter, now=double, count=Py_ssize_t, _=Py_ssize_t)
    cdef int _read_meters(self) except -1
    @cython.final
    cdef int _advance(self, double time) except -1


cdef object _pop_last(list items)
cdef double _level_of(CoreBaseResource resource) except? -1
