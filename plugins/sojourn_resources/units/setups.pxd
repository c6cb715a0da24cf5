cimport cython

from sojourn.kernel.environment cimport BaseEnvironment, checked_duration
from sojourn.kernel.requests.request cimport Request
from sojourn.support.memory.places cimport Places
from sojourn_resources.progress cimport actors_needing
from sojourn_resources.units.task cimport CrewTask
from sojourn_resources.units.unit cimport TrackedUnit, UnitTracker

cdef Py_ssize_t _CACHED_KINDS


@cython.final
cdef class SetUp(CrewTask):
    cdef UnitTracker fleet
    cdef TrackedUnit unit
    cdef tuple family


@cython.final
cdef class SetUpPlanner:
    cdef UnitTracker _fleet
    cdef object _changeover, _by, _after_idle, _stream
    cdef Places _kinds, _times

    cdef int check(self, Request request) except -1
    @cython.locals(best=TrackedUnit, unit=TrackedUnit, better=bint)
    cdef int preferred_unit(self, Request request, int number) except -1
    @cython.locals(
        first=TrackedUnit, unit=TrackedUnit, family=tuple, work=double, set_up=SetUp, is_same=bint,
        is_preloaded=bint,
    )
    cdef bint begin(self, Request request) except -1
    @cython.locals(env=BaseEnvironment, work=double)
    cdef double _draw_time(self, TrackedUnit unit, tuple family) except? -1
    @cython.locals(row=Py_ssize_t, column=Py_ssize_t, place=Py_ssize_t)
    cdef object _changeover_time(self, object last, object following)


cdef int _set_family(TrackedUnit first, tuple family) except -1
