cimport cython

from sojourn.kernel.scheduling.observer cimport Observer
from sojourn_flows.engine.entity cimport Entity
from sojourn_flows.engine.origin cimport BaseSource
from sojourn_monitors.groups.census cimport ArrivalCensus


cdef class SourceObserver(Observer):
    cdef dict _processes
    cdef bint _has_processes, _defers
    cdef Entity _newcomer

    cpdef object entity_arrived(self, object entity)
    cpdef object attribute_set(self, object entity, object key, object value)
    cpdef object entity_left(self, object entity)
    cpdef object process_waiting(self, object process, object event)
    @cython.final
    cdef int expect_newcomer(self) except -1
    @cython.final
    cdef int admit_newcomer(self) except -1
    @cython.final
    @cython.locals(census=ArrivalCensus)
    cdef int _arrive(self, Entity entity) except -1
    @cython.final
    @cython.locals(census=ArrivalCensus)
    cdef int _change(self, Entity entity) except -1
    @cython.final
    @cython.locals(census=ArrivalCensus)
    cdef int _leave(self, Entity entity) except -1


cpdef SourceObserver source_observer(BaseSource origin)
cdef object _attributes_of(Entity entity)
cpdef object observe_source(BaseSource origin, object census)
cpdef object watch_processes(BaseSource origin)
