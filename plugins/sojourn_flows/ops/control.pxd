cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.scheduling.observer cimport Observer
from sojourn.kernel.measuring.monitor cimport Monitor
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.randomness.streams cimport Stream
from sojourn.support.memory.places cimport Places
from sojourn_flows.engine.formulas cimport first_pairs
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.entity cimport Entity, Op
from sojourn_flows.engine.values cimport Value, own_copy
from sojourn_resources.queueing cimport policies


@cython.locals(request=Request)
cpdef str outcome_of(Event event)


cdef class Timed(Op):
    cdef Value duration
    cdef bint absolute

    @cython.locals(number=double)
    cdef inline double length(self, Entity entity) except? -1
    @cython.final
    cdef double handle_bad_length(self, Entity entity, double number) except? -1


cdef class TimeoutOp(Timed):
    @cython.locals(length=double)
    cdef Op run(self, Entity entity)


cdef class ChanceOp(Op):
    cdef Value probability
    cdef Stream stream

    @cython.final
    @cython.locals(probability=double)
    cdef bint happens(self, Entity entity) except -1


cdef class SetValue(Op):
    cdef object key, combine, init
    cdef Value value
    cdef dict store
    cdef bint copies, is_interned

    cdef Op run(self, Entity entity)
    @cython.final
    @cython.locals(state=EntityState, is_new=bint)
    cdef object present_value(self, Entity entity)


cdef class RecordOp(Op):
    cdef Value monitor, value


cdef class Prioritize(Op):
    cdef Value priority
    cdef object combine
    cdef int on_preempt

    @cython.locals(state=EntityState, priority=double)
    cdef Op run(self, Entity entity)


cdef class CallFunction(Op):
    cdef Value action


cdef class ControlSource(Op):
    cdef Value source
    cdef object find, command, name, named
    cdef dict found


cdef class Await(CallFunction):
    pass


cdef class RunProcess(Await):
    pass


cdef class StopIf(CallFunction):
    pass


cdef class Branch(Op):
    cdef Value option
    cdef dict paths
    cdef Places pairs
    cdef bint keyed
    cdef str what

    @cython.locals(place=Py_ssize_t)
    cdef Op run(self, Entity entity)
    @cython.final
    cdef Op look_up(self, object option)


cdef class BranchIf(Op):
    cdef Value condition
    cdef Op then, otherwise


cdef class RandomBranch(Op):
    cdef list paths
    cdef double[::1] limits
    cdef Stream stream

    @cython.locals(draw=double, index=Py_ssize_t)
    cdef Op run(self, Entity entity)


cdef class Rollback(ChanceOp):
    cdef public Op target
    cdef Value times
    cdef Value check

    @cython.locals(notes=dict, again=bint)
    cdef Op run(self, Entity entity)


cdef class Leave(ChanceOp):
    cdef Op out
    cdef bint keep_seized


cdef class HandleUnfinished(Op):
    cdef Op handler
