cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.processes.events cimport Actor
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.requests.request cimport Request
from sojourn.support.memory cimport bits
from sojourn.support.memory.places cimport Places
from sojourn_resources.queueing.line cimport Line
from sojourn_resources.service.preemption cimport Preemption
from sojourn_resources.progress cimport WorkProgress, has_sharers
from sojourn_resources cimport states
from sojourn_resources.units.idle cimport TournamentTree
from sojourn_resources.units.setups cimport SetUpPlanner
from sojourn_resources.units.task cimport CrewTask
from sojourn_resources.units.unit cimport TrackedUnit, UnitTracker

cdef double inf


cdef class Fleet(UnitTracker):
    cdef readonly list on_new_unit
    cdef readonly object changeover
    cdef Preemption _preemption
    cdef SetUpPlanner _set_ups
    cdef bint _queue_chooses, _shares_servers
    cdef TournamentTree _free_units
    cdef int[7] _counts, _reported
    cdef int _stale, _overtime
    cdef double changed_at, _size
    cdef Call _settling
    cdef Places _slots
    cdef Slot _overtime_slot

    @cython.locals(unit=TrackedUnit)
    cpdef list unit_states(self)
    @cython.locals(unit=TrackedUnit, count=Py_ssize_t)
    cpdef Py_ssize_t count_on_duty(self) except -1
    @cython.locals(unit=TrackedUnit)
    cdef int _grow(self, Py_ssize_t size) except -1
    @cython.locals(holder=Request, unit=TrackedUnit)
    cdef int _adopt(self, list holders) except -1
    @cython.locals(state=int, is_held=bint, working=bint, present=bint, overtime=bint, free=bint)
    cdef int refresh(self, TrackedUnit unit) except -1
    cdef int _announce(self, int number, int state) except -1
    @cython.locals(state=int)
    cdef int record(self) except -1
    @cython.locals(unit=TrackedUnit, busy=double)
    cdef int _share_out(self) except -1
    @cython.locals(unit=TrackedUnit, capacity=double)
    cdef int resize(self) except -1
    @cython.locals(unit=TrackedUnit)
    cpdef object set_shift(self, list numbers, bint on_shift)
    @cython.final
    cdef int update_duty(self, TrackedUnit unit) except -1
    @cython.locals(unit=TrackedUnit)
    cdef list find_due_off(self)
    @cython.locals(unit=TrackedUnit)
    cpdef bint is_awaited(self) except -1
    cpdef int settle_soon(self) except -1
    cpdef object settle(self)

    @cython.locals(first=TrackedUnit)
    cdef int seat(self, Request request, Py_ssize_t units) except -1
    @cython.locals(line=Line, unit=TrackedUnit)
    cdef int _ask_queue(self, Request request) except -1
    @cython.final
    @cython.locals(unit=TrackedUnit)
    cdef int _extend(self, TrackedUnit first, Request request, Py_ssize_t units) except -1
    @cython.final
    @cython.locals(owner=Actor, acts=bint, progress=WorkProgress)
    cdef int _give(self, TrackedUnit unit, Request request, TrackedUnit first) except -1
    @cython.locals(unit=TrackedUnit)
    cpdef object follow_owner(self, Request job)
    @cython.locals(first=TrackedUnit, unit=TrackedUnit, set_up=CrewTask)
    cdef int unseat(self, Request request, Py_ssize_t units, bint done) except -1
    @cython.final
    cdef int _vacate(self, TrackedUnit unit, bint done) except -1
    @cython.locals(unit=TrackedUnit)
    cdef bint is_sound(self, Request holder) except -1
    @cython.locals(unit=TrackedUnit)
    cdef double running_since(self, Request holder) except? -1
    @cython.locals(unit=TrackedUnit)
    cdef bint is_running(self, Request holder) except -1
    @cython.locals(unit=TrackedUnit)
    cdef int set_paused(self, Request job, bint paused) except -1
    @cython.locals(first=TrackedUnit)
    cdef int mark_finished(self, Request holder) except -1

    cdef int take_down(self, TrackedUnit unit) except -1
    cdef int bring_up(self, TrackedUnit unit) except -1
    cdef int _resume(self, TrackedUnit first) except -1


cdef bint _is_due_off(TrackedUnit unit) except -1
cpdef object _end_task(CrewTask task)
