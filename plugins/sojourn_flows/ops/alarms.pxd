cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.requests.request cimport Request
from sojourn_flows.ops.control cimport Timed
from sojourn_flows.engine.state cimport EntityState
from sojourn_flows.engine.entity cimport Entity, EntityGroup, Op
from sojourn_flows.engine.values cimport Fixed, Value

cdef double inf


cdef class Alarm(Activity):
    cdef Entity entity
    cdef Op path
    cdef object key, signal
    cdef dict subscribers, listeners
    cdef str scope  # Only a trap has one, but a subclass with no objects is quicker to free.
    cdef long long since, sent

    cdef inline int set_up(self, Entity entity, Op path) except -1
    @cython.locals(state=EntityState, old=Alarm)
    cdef int set(self, object key) except -1
    cdef int hand_to(self, Entity heir) except -1
    cpdef object cancel(self)
    cpdef bint hears(self, long long sent) except -1
    cpdef object ring(self)


cdef class RenegeAlarm(Alarm):
    cdef bint keep_seized

    cdef inline int arm(self, Entity entity, Op path, bint keep_seized) except -1
    @cython.locals(entity=Entity, batch=EntityGroup)
    cpdef object ring(self)


cdef class TrapAlarm(Alarm):
    cdef bint interruptible

    cdef inline int arm(self, Entity entity, Op path, bint interruptible, str scope) except -1
    cpdef bint hears(self, long long sent) except -1
    cpdef object ring(self)


cdef class RenegeIn(Timed):
    cdef Op out
    cdef bint keep_seized

    @cython.locals(alarm=RenegeAlarm, time=double)
    cdef Op run(self, Entity entity)


cdef class Subscribe(Op):
    cdef Value signals
    cdef Op path
    cdef bint reneges, keep_seized, can_interrupt
    cdef str scope
    cdef dict subscribers
    cdef list keys

    @cython.locals(alarm=Alarm, keys=list, key=tuple, listeners=dict)
    cdef Op run(self, Entity entity)


cdef class Disarm(Op):
    cdef Value signals


cdef class Return(Op):
    pass


cdef class WaitForSignal(Op):
    pass


cdef class Send(Timed):
    cdef Value signals


cdef bint _paused_since(Request request, long long sequence) except -1
cdef tuple _handlers(Entity entity)
cdef int _disarm(Entity entity, str purpose, object signals=*) except -1
