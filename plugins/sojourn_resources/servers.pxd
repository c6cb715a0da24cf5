cimport cython

from sojourn.kernel cimport bands, stages
from sojourn.kernel.calls cimport Call
from sojourn.kernel.discipline cimport Discipline
from sojourn.kernel.monitor cimport Slot
from sojourn.kernel.request cimport Request
from sojourn_resources.base cimport BaseResource
from sojourn_resources.holders cimport Holders
from sojourn_resources.line cimport Line

cdef double inf


cdef class Servers(BaseResource):
    cdef Line _line
    cdef Holders _holders
    cdef double _units
    cdef double _in_use
    cdef Py_ssize_t _in_service
    cdef bint _evict
    cdef bint _strict
    cdef bint _stable
    cdef bint _preempting
    cdef Discipline _checked
    cdef dict _deferred
    cdef Call _retry
    cdef Call _shed
    cdef Slot _sojourn, _utilization, _busy, _in_system, _time_to_preempt
    cdef Slot _preempted, _dropped

    @cython.locals(busy=double)
    cpdef object record_levels(self)
    cdef double _busy_units(self) except -1
    @cython.final
    cdef int _set_preempt(self, Request request, object preempt) except -1
    @cython.locals(line=Line, head=Request)
    cdef int _serve_waiting(self) except -1
    cdef int _seat(self, Request request) except -1
    cdef int _unseat(self, Request request) except -1
    cdef int _free_unit(self, Request request) except -1
    cdef int _launch(self, Request request) except -1
    cdef bint _suspend(self, Request victim) except -1
    cdef int _tell(self, Request victim, Request by, double since) except -1
    cdef bint _is_leaving(self, Request holder) except -1
    cdef bint _may_yield(self, Request holder, Request request) except -1
    cdef double _shortfall(self, Request request) except? -1
    @cython.final
    cdef int _complete(self, Request request) except -1
    @cython.final
    @cython.locals(victims=list, victim=Request, needed=double)
    cdef bint _preempt_for(self, Request request) except -1
    @cython.final
    cdef bint _could_preempt(self, Request request) except -1
    @cython.final
    @cython.locals(
        holders=Holders, discipline=Discipline, victims=list, passed=list, holder=Request,
        freed=double, index=Py_ssize_t,
    )
    cdef list _choose_victims(self, Request request, double needed)
    @cython.final
    @cython.locals(victim=Request, since=list, index=Py_ssize_t)
    cdef int _displace(self, list victims, Request by) except -1
    @cython.locals(request=Request)
    cpdef object _try_again(self)
    @cython.locals(victims=list, victim=Request)
    cpdef object _shed_excess(self)


@cython.locals(units=cython.longlong)
cdef double _size(Request request) except -1
