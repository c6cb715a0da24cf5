cimport cython

from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.processes.process cimport check_body
from sojourn_flows.engine.census cimport SourceObserver, source_observer
from sojourn_flows.engine.entity cimport Entity, Op, new_entity
from sojourn_flows.engine.leaving cimport end_entity
from sojourn_flows.engine.origin cimport BaseSource
from sojourn_flows.arrivals.timing cimport Gaps, Timing
from sojourn_flows.engine.task cimport SourceTask
from sojourn_flows.engine.values cimport Value

cdef double inf


cdef class Source(BaseSource):
    cdef readonly bint active
    cdef object _body
    cdef tuple _args
    cdef Op _first
    cdef Timing _timing
    cdef Value _size
    cdef object _table, _offsets
    cdef list _priorities
    cdef double _start, _stop, _limit
    cdef long long _made
    cdef bint _is_manual, _native
    cdef object _programs
    cdef SourceObserver _observer

    @cython.final
    cdef int _arrive_counted(self) except -1
    @cython.locals(has_row=bint)
    @cython.nonecheck(False)
    cdef inline int _plan(self, double time) except -1
    @cython.nonecheck(False)
    cdef inline int _count_one(self) except -1
    @cython.final
    cdef int _resume(self) except -1
    @cython.nonecheck(False)
    @cython.locals(time=double, timing=Timing)
    cdef inline int _plan_next(self) except -1
    @cython.nonecheck(False)
    @cython.locals(row=cython.longlong)
    cdef int handle_due(self) except -1
    @cython.final
    @cython.locals(size=cython.longlong)
    cdef int _arrival(self, long long row, bint at_once) except -1
    @cython.final
    cdef int _start_customer(self, long long row, bint at_once) except -1
    @cython.nonecheck(False)
    cdef inline Entity _entity(self, Op first, dict attributes)
    @cython.final
    @cython.locals(task=SourceTask)
    cdef SourceTask _new_task(self, dict attributes)
    cpdef int _preload(self, Op first, object attributes, double age, object priority) except -1
    cpdef int _backdate_timeout(self, Entity entity) except -1


cpdef Event _wait_of(Entity entity)
