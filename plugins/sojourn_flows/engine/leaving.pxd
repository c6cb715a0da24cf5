cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.request cimport Request
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.entity cimport Entity, EntityGroup, Op
from sojourn_resources.queueing cimport policies

cdef double inf


cdef class End(Op):
    cdef bint finishes
    cdef str outcome


@cython.locals(state=EntityState, member=Entity, whole=bint, fork=EntityGroup)
cpdef int end_entity(Entity entity, str outcome) except -1
@cython.locals(member=Entity, members=list)
cpdef list unload_batch(Entity entity)
cpdef int discard_entity(Entity entity, str outcome) except -1
@cython.locals(lease=Request)
cpdef int _report_holding(Entity entity) except -1
