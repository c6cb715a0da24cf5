cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.calls cimport Call
from sojourn.kernel.environment cimport checked_duration
from sojourn.kernel.processes.events cimport Actor, Event
from sojourn.kernel.measuring.monitor cimport Slot
from sojourn.kernel.scheduling.scheduler cimport Scheduler
from sojourn_resources.progress cimport actors_needing
from sojourn_resources cimport states
from sojourn_resources.queueing cimport policies
from sojourn_resources.units.task cimport CrewTask
from sojourn_resources.units.fleet cimport Fleet
from sojourn_resources.units.unit cimport TrackedUnit, UnitClock

cdef double inf

cdef class DowntimeClock


cdef class Outage(CrewTask):
    cdef Fleet fleet
    cdef TrackedUnit unit
    cdef object plan
    cdef DowntimeClock clock
    cdef Slot _count, _lengths
    cdef bint is_due, is_down
    cdef double _since
    cdef long long _moves_at_repair, _futile_repairs
    cdef Call _going_down

    cpdef object fall_due(self)
    cdef int unit_freed(self) except -1
    cdef int _take_down(self) except -1
    cdef list stopped_actors(self)
    @cython.locals(moves=cython.longlong)
    cdef int _come_up(self) except -1


cdef class Break(Outage):
    pass


cdef class DeferredOutage(Outage):
    cdef bint _is_reserved, _crew_has_left
    cdef Call _calling, _reviewing

    cdef int review_soon(self) except -1
    cdef int work_changed(self, bint busy) except -1
    cdef int _reserve(self, bint reserved) except -1


cdef class StallWatch(UnitClock):
    cdef DeferredOutage outage


cdef class DowntimeClock(UnitClock):
    cdef Outage outage
    cdef Scheduler scheduler
    cdef str stream

    cpdef object restart(self)
    cdef int went_down(self) except -1
    cdef double _draw(self) except? -1
    cdef int _set_timer(self, double time) except -1


cdef class CalendarClock(DowntimeClock):
    pass


cdef class PlannedClock(DowntimeClock):
    cdef object _times


cdef class ScheduleClock(DowntimeClock):
    cdef object _spans


cdef class BusyClock(DowntimeClock):
    cdef double _left, _since
    cdef bint _busy


cdef class JobClock(DowntimeClock):
    cdef double _left
