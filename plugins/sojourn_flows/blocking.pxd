cimport cython

from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.events cimport Event
from sojourn.kernel.monitor cimport Slot
from sojourn_flows.claims cimport Seize
from sojourn_flows.entity cimport Entity, Op
from sojourn_resources.servers cimport Servers


cdef double inf

cdef class Reserve


cdef class Place(Event):
    cdef Reserve op
    cdef Entity entity
    cdef object amount
    cdef double priority
    cdef double since

    cdef int _want(self, Reserve op, Entity entity, object amount) except -1


cdef class Gate(Activity):
    cdef Servers resource
    cdef list blocked
    cdef bint busy

    @cython.locals(resource=Servers)
    cdef bint has_room(self, double amount) except -1
    @cython.locals(index=Py_ssize_t, other=Place)
    cdef int block(self, Place place) except -1
    @cython.locals(place=Place)
    cdef Place first(self)
    @cython.locals(place=Place)
    cdef int _fire(self) except -1
    @cython.locals(env=BaseEnvironment, previous=Activity, mover=Entity)
    cdef int admit(self, Place place) except -1


cdef class Reserve(Seize):
    cdef Gate gate
    cdef Slot blocked

    @cython.locals(place=Place)
    cdef Op run(self, Entity entity)
    cdef int enter(self, Entity entity, object amount, double since) except -1


cdef class Enter(Seize):
    pass
