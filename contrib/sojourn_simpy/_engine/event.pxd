cimport cython

from sojourn.kernel.calendar cimport flag
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.events cimport Actor, Event as NativeEvent, Waiter

cdef object _PENDING


cdef class CoreEvent


cdef class Timeline(BaseEnvironment):
    cdef object _time

    cdef object _combine(self, tuple events, bint every)


cdef class CoreEvent(NativeEvent):
    cdef object _when
    cdef object _callbacks
    cdef flag _judged, _has_prelude

    @cython.locals(waiter=Waiter)
    cdef int _fire(self) except -1
    @cython.final
    cdef int _call_back(self) except -1
    cdef int _prelude(self) except -1
    cdef object _prelude_callback(self)
    @cython.final
    cdef object _list_callbacks(self)
    cdef object _as_callback(self)


cdef class CoreTimeout(CoreEvent):
    cdef public object _delay


cdef class Agent:
    cdef Waiter waiter


@cython.locals(shown=object, actor=Actor, face=CoreEvent)
cdef object callback_for(Waiter waiter)
cpdef Timeline check_environment(object env)
