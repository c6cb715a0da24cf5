cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.request cimport Request
from sojourn_flows.engine.entity cimport Entity, Op
from sojourn_flows.engine.values cimport Value
from sojourn_flows.ops.claims cimport RequestOp


cdef class MoveOp(RequestOp):
    cdef Value start, end
    cdef object method
    cdef bint ranks
    cdef Op runner

    @cython.locals(request=Request, options=dict)
    cdef Op run(self, Entity entity)
    @cython.locals(request=Request)
    cdef Op wake(self, Entity entity, Event event)
