cimport cython

from sojourn.kernel.requests.sharing cimport Job, Server
from sojourn_disciplines cimport shares
from sojourn_disciplines.arrival cimport ListQueue
from sojourn_disciplines.heap cimport KeyedHeapQueue

cdef double inf, LAST_TURN_FACTOR


cdef class TurnServer(Server):
    cdef double _quantum
    cdef ListQueue _waiting
    cdef KeyedHeapQueue _running
    cdef long long _turns

    @cython.locals(ended=list, room=double, staying=Py_ssize_t, index=Py_ssize_t, job=Job)
    cpdef object wake(self)
    @cython.final
    @cython.locals(now=double)
    cdef bint _is_turn_over(self) except -1
    @cython.final
    @cython.locals(ended=list, job=Job)
    cdef list _end_turns(self)
    @cython.final
    @cython.locals(length=double)
    cdef int _give_turn(self, Job job) except -1
