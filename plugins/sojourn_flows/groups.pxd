cimport cython

from sojourn.kernel cimport bands
from sojourn_flows.control cimport Timed
from sojourn_flows.entity cimport Baggage, Entity, Group, Op
from sojourn_flows.values cimport Value


cdef class Fork(Group):
    cdef Group outer
    cdef Py_ssize_t running
    cdef Entity waiting
    cdef Op then
    cdef Entity through
    cdef bint passed
    cdef bint parallel
    cdef bint wait

    @cython.locals(waiting=Entity)
    cdef int let_through(self) except -1


cdef class Clone(Op):
    cdef Value count
    cdef list paths

    @cython.locals(count=Py_ssize_t, number=Py_ssize_t, fork=Fork, clone=Entity)
    cdef Op run(self, Entity entity)


cdef class Synchronize(Op):
    cdef bint wait

    @cython.locals(fork=Fork)
    cdef Op run(self, Entity entity)


cdef class Parallel(Op):
    cdef list paths
    cdef bint wait

    @cython.locals(fork=Fork, number=Py_ssize_t)
    cdef Op run(self, Entity entity)
    @cython.locals(fork=Fork)
    cdef int cancel(self, Entity entity) except -1


cdef class Join(Op):
    @cython.locals(fork=Fork, bag=Baggage, original=Entity)
    cdef Op run(self, Entity entity)


cdef class Batch


cdef class Load(Group):
    cdef Entity carrier
    cdef list members
    cdef object timer
    cdef Batch op
    cdef Py_ssize_t size

    cdef int close(self) except -1
    @cython.locals(first=Entity, carrier=Entity, bag=Baggage)
    cpdef object depart(self)


cdef class Batch(Timed):
    cdef Value size
    cdef Value rule
    cdef dict forming
    cdef object key
    cdef bint permanent

    @cython.locals(load=Load)
    cdef Op run(self, Entity entity)


cdef class Separate(Op):
    @cython.locals(member=Entity, load=Load, bag=Baggage)
    cdef Op run(self, Entity entity)


cdef int _recall(Fork fork, Entity entity) except -1
@cython.locals(clone=Entity, bag=Baggage, own=Baggage)
cdef Entity _copy(Entity entity, Fork fork, Py_ssize_t number)
