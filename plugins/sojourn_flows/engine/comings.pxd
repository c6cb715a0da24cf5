cimport cython

from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.listener cimport Listener
from sojourn_flows.engine.entity cimport Entity
from sojourn_flows.engine.origin cimport Origin
from sojourn_monitors.groups.census cimport Stays


@cython.final
cdef class Comings(Listener):
    cdef dict _visitors
    cdef bint _has_processes, _defers
    cdef Entity _newcomer

    cdef int expect_newcomer(self) except -1
    @cython.locals(entity=Entity)
    cdef int admit_newcomer(self) except -1
    @cython.locals(census=Stays)
    cdef int _arrive(self, Entity entity) except -1
    @cython.locals(census=Stays)
    cdef int _change(self, Entity entity) except -1
    @cython.locals(census=Stays)
    cdef int _leave(self, Entity entity) except -1


cpdef Comings comings_of(Origin origin)
cdef dict _attributes_of(Entity entity)
@cython.locals(comings=Comings)
cpdef object feed_census(Origin origin, object census)
@cython.locals(comings=Comings)
cpdef object watch_processes(Origin origin)
