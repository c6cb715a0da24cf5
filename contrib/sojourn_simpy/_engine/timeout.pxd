cimport cython

from sojourn_simpy._engine.twins cimport hooks, pools, primitives
from sojourn_simpy._engine.event cimport CoreEvent, Timeline, check_environment
from sojourn_simpy._engine.twins.hooks cimport Hook
from sojourn_simpy._engine.twins.pools cimport Pool

cdef Hook _SCHEDULE
cdef Pool _TIMEOUTS


cdef class CoreTimeout(CoreEvent):
    cdef public object _delay

    cdef inline int _start(self, Timeline env, object delay, object value) except -1


@cython.locals(timeout=CoreTimeout)
cdef object make_timeout(Timeline env, object delay, object value)
