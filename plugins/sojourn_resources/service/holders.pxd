cimport cython

from sojourn.support.memory cimport bits
from sojourn.kernel.processes cimport stages
from sojourn.kernel.requests.discipline cimport Discipline
from sojourn.kernel.requests.request cimport Request
from sojourn.support.memory.places cimport Places
from sojourn_resources.progress cimport HeldUnit
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources cimport states


@cython.final
cdef class Holders:
    cdef Py_ssize_t size
    cdef Places _places
    cdef bint oldest_first, _numbered
    cdef Discipline _discipline
    cdef unsigned long long _free
    cdef list _spare
    cdef int _unused

    cdef list requests(self)
    cdef inline Request worst(self)
    cdef inline int add(self, Request request) except -1
    cdef inline int remove(self, Request request) except -1
    @cython.locals(slot=Py_ssize_t)
    cdef int order(self, Discipline discipline) except -1
    cdef int rerank(self, Request request) except -1
    cdef int unorder(self) except -1
    @cython.locals(unit=int)
    cdef inline int take_unit(self) except -1
    @cython.locals(bit=cython.ulonglong)
    cdef inline int give_unit(self, int unit) except -1
    cdef int _take_high_unit(self) except -1
    cdef int _give_high_unit(self, int unit) except -1
    @cython.locals(number=double, other_number=double)
    cdef int compare(self, Request one, Request other) except -2
    @cython.locals(order=int)
    cdef bint _worse(self, Request one, Request other) except -1
    cdef int _rise(self, Request request) except -1
    @cython.locals(below=Py_ssize_t, size=Py_ssize_t, child=Request)
    cdef int _sink(self, Request request) except -1
    cdef int _swap(self, Request one, Request other) except -1


@cython.final
cdef class Overtime:
    cdef double idle
    cdef object record
    cdef dict followed

    cdef int add(self, Request lease) except -1


cdef class LateHolder(HeldUnit):
    cdef Overtime _overtime
    cdef double _idle

    @cython.locals(resource=QueuedResource, held=bint, idle=double)
    cdef int set_activity(self, int state) except -1
