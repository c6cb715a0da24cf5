cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Actor
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.measuring.monitor cimport Monitor
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Scheduler, scheduler_of
from sojourn_monitors.groups.cells cimport Cell, Grouping, CellRow
from sojourn_monitors.groups.readings cimport RunningShare

cdef double nan


@cython.final
cdef class TrackedCustomer:
    cdef list cells
    cdef double arrived
    cdef Py_ssize_t wait, queue
    cdef long long resets
    cdef bint is_queuing

    cdef int begin(self, double now, long long resets) except -1


cdef class Census(Monitor):
    cdef readonly dict tallies
    cdef readonly list levels, groupings, shares
    cdef Scheduler _scheduler
    cdef dict _present
    cdef unsigned long long _paused
    cdef list _overdue
    cdef double _checked_at
    cdef long long _resets
    cdef Py_ssize_t _sojourn, _in_system

    cpdef object add_share(self, RunningShare share, str of)
    @cython.locals(whole=RunningShare)
    cpdef object adopt_share(self, RunningShare share, Py_ssize_t index)
    @cython.locals(customer=TrackedCustomer, share=RunningShare, part=RunningShare, cell=Cell, index=Py_ssize_t)
    cpdef object find_overdue(self)
    @cython.final
    @cython.locals(customer=TrackedCustomer, grouping=Grouping)
    cdef TrackedCustomer _admit(self, object key, object subject)
    cdef object _label_of(self, object subject, object attribute)
    @cython.final
    @cython.locals(cell=Cell, monitor=Monitor)
    cdef int _tally(self, TrackedCustomer customer, Py_ssize_t index, double value) except -1
    @cython.final
    @cython.locals(cell=Cell, grouping=Grouping, number=Py_ssize_t)
    cdef int _change_level(self, TrackedCustomer customer, Py_ssize_t index, double change) except -1
    @cython.final
    @cython.locals(share=RunningShare, part=RunningShare, cell=Cell, index=Py_ssize_t)
    cdef int _judge_targets(self, TrackedCustomer customer, Py_ssize_t statistic, bint served) except -1


cdef class ResourceCensus(Census):
    cdef list _waits, _counters
    cdef Py_ssize_t _time_to_renege

    @cython.final
    cdef int made(self, Request request) except -1
    @cython.locals(customer=TrackedCustomer, wait=Py_ssize_t)
    @cython.final
    cdef int started(self, Request request) except -1
    @cython.locals(customer=TrackedCustomer)
    @cython.final
    cdef int paused(self, Request request) except -1
    @cython.locals(customer=TrackedCustomer, time=double)
    @cython.final
    cdef int ended(self, Request request) except -1
    @cython.locals(request=Request)
    cdef object _label_of(self, object subject, object attribute)


cdef class ResourceObserver(Observer):
    cdef object _resource
    cdef ResourceCensus _census

    cpdef object request_made(self, object request)
    cpdef object request_started(self, object request)
    cpdef object request_paused(self, object request)
    cpdef object request_ended(self, object request)


@cython.final
cdef class ArrivalCensus(Census):
    cdef Py_ssize_t _arrived, _finished, _time_to_leave

    cpdef object enter(self, object key, object attributes)
    @cython.locals(customer=TrackedCustomer)
    cpdef int backdate(self, object key, double age) except -1
    @cython.locals(customer=TrackedCustomer, grouping=Grouping, cell=Cell, other=Cell, number=Py_ssize_t, monitor=Monitor)
    cpdef object regroup(self, object key, object attributes)
    @cython.locals(customer=TrackedCustomer, time=double)
    cpdef object leave(self, object key, object mishap, object attributes)


cdef class MonitorCensus(Census):
    @cython.locals(grouping=Grouping, cell=Cell, share=RunningShare, monitor=Monitor)
    cdef int _record_in_groups(self, double value, double weight) except -1
    @cython.locals(actor=Actor)
    cdef object _label_of(self, object subject, object attribute)
