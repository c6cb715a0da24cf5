cimport cython

from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_resources.progress cimport HeldUnit
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.queueing.tracker cimport Tracker
from sojourn_resources.service.base cimport Service
from sojourn_resources cimport states
from sojourn_resources.units.task cimport CrewTask


cdef class TrackedUnit


cdef class UnitClock(Activity):
    cdef TrackedUnit unit
    cdef UnitClock next_clock

    cdef int set_busy(self, bint busy) except -1
    cdef int unit_freed(self, bint done) except -1


cdef class UnitTracker(Tracker):
    cdef Service service
    cdef readonly QueuedResource resource
    cdef Scheduler scheduler
    cdef readonly list units
    cdef bint has_members

    cdef int refresh(self, TrackedUnit unit) except -1
    cdef inline int refresh_chain(self, TrackedUnit first) except -1


@cython.final
cdef class TrackedUnit(HeldUnit):
    cdef UnitTracker tracker
    cdef readonly int number
    cdef int down, due, units_down, activity, state
    cdef bint on_duty, on_shift, on_break, break_due, is_closed
    cdef bint times_work, needs_no_holder, halted, finished, has_served
    cdef bint is_held, is_free, is_present, is_working, is_overtime
    cdef UnitClock first_clock
    cdef TrackedUnit first, next_of_holder
    cdef double running_since, idle_since
    cdef CrewTask set_up
    cdef tuple family
    cdef public Slot utilization, overtime, served

    cdef inline bint is_in_set_up(self) noexcept
    @cython.locals(state=int)
    cdef inline int find_state(self) noexcept
    cdef inline int tell_clocks_busy(self, bint busy) except -1
    cdef inline int tell_clocks_freed(self, bint done) except -1
