cimport cython

from sojourn.kernel.events cimport Event
from sojourn.kernel.streams cimport Stream
from sojourn_flows.entity cimport Baggage, Entity, Op
from sojourn_flows.values cimport Value
from sojourn_resources cimport policies



cdef class Timed(Op):
    cdef Value duration
    cdef bint absolute

    @cython.final
    cdef double length(self, Entity entity) except? -1
    @cython.final
    cdef double checked(self, Entity entity, double number) except? -1


cdef class Timeout(Timed):
    pass


cdef class Chance(Op):
    cdef Value probability
    cdef Stream stream

    @cython.final
    @cython.locals(probability=double)
    cdef bint happens(self, Entity entity) except -1


cdef class Set(Op):
    cdef object key, combine, init
    cdef Value value
    cdef dict store
    cdef bint copies


cdef class Prioritize(Op):
    cdef Value priority
    cdef object combine
    cdef int on_preempt

    @cython.locals(bag=Baggage, priority=double)
    cdef Op run(self, Entity entity)


cdef class Do(Op):
    cdef Value action


cdef class Await(Do):
    pass


cdef class RunProcess(Await):
    pass


cdef class StopIf(Do):
    pass


cdef class Branch(Op):
    cdef Value option
    cdef dict paths
    cdef bint keyed


cdef class RandomBranch(Op):
    cdef list paths
    cdef double[::1] limits
    cdef Stream stream

    @cython.locals(draw=double, index=Py_ssize_t)
    cdef Op run(self, Entity entity)


cdef class Rollback(Chance):
    cdef public Op target
    cdef Value times
    cdef Value check

    @cython.locals(notes=dict)
    cdef Op run(self, Entity entity)


cdef class Leave(Chance):
    cdef Op out
    cdef bint keep_seized


cdef class HandleUnfinished(Op):
    cdef Op handler
