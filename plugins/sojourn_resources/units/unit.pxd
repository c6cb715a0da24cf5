cimport cython

from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn_resources.progress cimport HeldUnit
from sojourn_resources.queueing.tracker cimport Tracker
from sojourn_resources cimport states
from sojourn_resources.units.task cimport CrewTask


cdef class TrackedUnit


cdef class UnitClock(Activity):
    cdef UnitClock following
    cdef bint ignores_work

    cdef int set_busy(self, bint busy) except -1
    cdef int unit_freed(self, bint done) except -1


cdef class UnitTracker(Tracker):
    cdef int refresh(self, TrackedUnit unit) except -1
    cdef int report(self) except -1


cdef class TrackedUnit(HeldUnit):
    cdef UnitTracker tracker
    cdef readonly int number
    cdef int down, due, stalls, activity, state
    cdef bint on_duty, on_shift, on_break, break_due, is_closed, sharing, halted, finished, has_served
    cdef bint is_held, is_free, is_present, is_working, is_overtime
    cdef UnitClock wear
    cdef TrackedUnit first, next_of_holder
    cdef double running_since, idle_since
    cdef CrewTask set_up
    cdef tuple family
    cdef public Slot utilization, overtime, served

    @cython.locals(state=int)
    cdef inline int find_state(self) noexcept
    cdef inline int tell_clocks(self, bint busy) except -1
