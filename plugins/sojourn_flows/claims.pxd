cimport cython

from sojourn.kernel cimport stages
from sojourn.kernel.events cimport Event
from sojourn.kernel.request cimport Request
from sojourn.kernel.streams cimport Stream
from sojourn_flows.control cimport Timed
from sojourn_flows.entity cimport Entity, Op
from sojourn_flows.values cimport Value
from sojourn_resources cimport policies
from sojourn_resources.facility cimport Facility
from sojourn_resources.resource cimport Resource
from sojourn_resources.servers cimport Servers

cdef double inf


cdef class Claim(Timed):
    cdef Value resource
    cdef Value priority
    cdef dict options
    cdef Value patience, deadline, weight, data
    cdef object preempt
    cdef int on_preempt
    cdef Op reject
    cdef Op renege

    @cython.final
    @cython.locals(priority=double)
    cdef double priority_of(self, Entity entity) except? -1
    @cython.final
    @cython.locals(value=Value, options=dict)
    cdef dict keywords(self, Entity entity)
    @cython.final
    cdef int policy_of(self, Entity entity) except -2
    @cython.final
    cdef object method_of(self, object resource, str method)
    @cython.final
    cdef int submit(self, Entity entity, Servers resource, Request request) except -1
    cdef Request ask(self, Entity entity)
    cdef int receive(self, Entity entity, Request request) except -1
    @cython.locals(request=Request)
    cdef Op run(self, Entity entity)
    @cython.locals(request=Request, path=Op)
    cdef Op wake(self, Entity entity, Event event)


cdef class Seize(Claim):
    cdef Value amount
    cdef object filter
    cdef object into

    @cython.final
    @cython.locals(request=Request, plain=Resource, policy=int)
    cdef Request request(self, Entity entity, object amount)


cdef class Visit(Seize):
    cdef object key


cdef class Use(Claim):
    @cython.locals(job=Request, plain=Facility, policy=int, work=double, shares=bint, refused=bint)
    cdef Request ask(self, Entity entity)


cdef class Move(Claim):
    cdef str method
    cdef Value what
    cdef object filter
    cdef object into


cdef class Adjust(Op):
    cdef Value resource
    cdef Value value
    cdef object combine
    cdef str setting


cdef class Select(Op):
    cdef Value resources
    cdef object key
    cdef str policy
    cdef bint open_only
    cdef Py_ssize_t turn
    cdef Stream stream

    @cython.locals(resources=tuple, count=Py_ssize_t, least=double, load=double)
    cdef object choose(self, tuple given)


cdef object _get(Value value, Entity entity)
@cython.locals(servers=Servers)
cdef double _load(object resource) except? -1
cpdef object _length(Timed op, Entity entity)
