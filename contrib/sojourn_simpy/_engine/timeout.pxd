cimport cython

from sojourn_simpy._engine.twins cimport hooks, pools, primitives
from sojourn_simpy._engine.event cimport CoreEvent, EventEnvironment, check_environment
from sojourn_simpy._engine.twins.hooks cimport Hook
from sojourn_simpy._engine.twins.pools cimport EventPool

cdef Hook _SCHEDULE
cdef EventPool _TIMEOUTS


cdef class CoreTimeout(CoreEvent):
    cdef public object _delay

    cdef inline int _start(self, EventEnvironment env, object delay, object value) except -1


@cython.locals(timeout=CoreTimeout)
cdef object make_timeout(EventEnvironment env, object delay, object value)
