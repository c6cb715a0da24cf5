cimport cython

from sojourn_simpy._engine.twins cimport hooks, primitives
from sojourn_simpy._engine.event cimport CoreEvent, EventEnvironment, check_environment
from sojourn_simpy._engine.twins.hooks cimport Hook

cdef Hook _SCHEDULE


cdef class CoreTimeout(CoreEvent):
    cdef public object _delay

    cdef inline int _start(self, EventEnvironment env, object delay, object value) except -1
