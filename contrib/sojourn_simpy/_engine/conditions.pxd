cimport cython

from sojourn.kernel.events cimport Event as NativeEvent
from sojourn_simpy._engine.event cimport CoreEvent, Timeline

cdef object _ALL, _ANY


cdef class CoreConditionValue:
    cdef public object events


cdef class CoreCondition(CoreEvent):
    cdef public tuple _events
    cdef public object _evaluate
    cdef public Py_ssize_t _count
    cdef bint _nested

    @cython.final
    @cython.locals(part=CoreEvent)
    cdef int _start(self, Timeline env, object evaluate, tuple events) except -1
    cpdef object _check(self, NativeEvent event)
    @cython.final
    cdef bint _is_met(self) except -1
    @cython.locals(part=CoreEvent, inner=CoreCondition, value=CoreConditionValue)
    cdef int _prelude(self) except -1
    @cython.final
    @cython.locals(part=CoreEvent)
    cdef int _let_go(self) except -1
    @cython.final
    @cython.locals(stack=list, found=list, inner=CoreCondition)
    cdef tuple _descendants(self)
    @cython.final
    @cython.locals(part=CoreEvent, found=list)
    cdef list _happened(self, tuple parts)


@cython.locals(condition=CoreCondition)
cdef object combine(Timeline env, object cls, tuple events, bint every)
@cython.locals(condition=CoreCondition)
cdef object _native(Timeline env, object event, int depth)
