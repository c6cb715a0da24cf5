cimport cython

from sojourn.kernel.processes.events cimport Event as NativeEvent
from sojourn_simpy._engine cimport event as events_
from sojourn_simpy._engine.twins cimport hooks, pools, primitives
from sojourn_simpy._engine.event cimport CoreEvent, EventEnvironment
from sojourn_simpy._engine.twins.hooks cimport Hook
from sojourn_simpy._engine.twins.pools cimport EventPool

cdef object _ALL, _ANY
cdef Hook _CHECK, _BUILD_VALUE
cdef EventPool _PAIRS, _ALL_OFS, _ANY_OFS


cdef class CoreConditionValue:
    cdef public object events


cdef class CoreCondition(CoreEvent):
    cdef public tuple _events
    cdef public object _evaluate
    cdef public Py_ssize_t _count
    cdef bint _nested

    @cython.final
    @cython.locals(part=CoreEvent)
    cdef int _start(self, object evaluate, tuple events) except -1
    @cython.final
    cdef int _count_part(self, NativeEvent event) except -1
    @cython.final
    cdef bint _is_met(self) except -1
    @cython.final
    @cython.locals(part=CoreEvent, value=CoreConditionValue)
    cdef int _conclude(self) except -1
    @cython.final
    @cython.locals(part=CoreEvent)
    cdef int _stop_listening(self) except -1
    @cython.final
    cdef tuple _descendants(self)
    @cython.final
    @cython.locals(part=CoreEvent)
    cdef list _processed_parts(self, tuple parts)
    cdef int _wipe(self, int depth) except -1


cdef class CoreAllOf(CoreCondition):
    pass


cdef class CoreAnyOf(CoreCondition):
    pass


@cython.locals(condition=CoreCondition)
cdef object combine(EventEnvironment env, tuple events, bint every, bint pair)
cpdef note_nesting(CoreCondition condition)
cdef object _native(EventEnvironment env, object event, int depth)
