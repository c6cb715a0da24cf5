cimport cython

from sojourn.kernel.requests.discipline cimport Discipline, Queue
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.randomness.streams cimport Stream
from sojourn.support.memory.places cimport Places
from sojourn_disciplines.heap cimport KeyedHeapQueue


cdef class ListQueue(Queue):
    cdef Py_ssize_t size
    cdef Places _places
    cdef Py_ssize_t _head
    cdef Py_ssize_t _tail

    cdef inline bint holds(self, Request request) except -1
    cdef inline int append(self, Request request) except -1
    cdef inline int discard(self, Request request) except -1
    cdef inline int _put(self, Request request, Py_ssize_t place) except -1
    @cython.final
    @cython.locals(old=Places, filled=Py_ssize_t, place=Py_ssize_t)
    cdef int _repack(self) except -1
    cdef Request take_first(self)
    cdef int _trim(self) except -1
    cdef int _refuse(self, Request request) except -1
    cdef int _make_room(self, Request request) except -1


@cython.final
cdef class ArrivalQueue(ListQueue):
    cdef long long _newest
    cdef KeyedHeapQueue _returned

    cdef int _push_out_of_turn(self, Request request) except -1
    cdef Request _older(self, Request other)


cdef class ShuffledQueue(ListQueue):
    cdef Stream _stream

    @cython.locals(offset=Py_ssize_t)
    cpdef object push(self, Request request)
    @cython.locals(place=Py_ssize_t)
    cdef int _swap(self, Request one, Request other) except -1


cdef class FirstComeFirstServed(Discipline):
    pass


cdef class RandomOrder(Discipline):
    pass
