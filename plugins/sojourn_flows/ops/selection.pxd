cimport cython

from sojourn.kernel.randomness.streams cimport Stream
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn_flows.engine.entity cimport Entity, Op
from sojourn_flows.engine.values cimport Fixed, Value, exact_float
from sojourn_flows.ops.claims cimport RequestOp
from sojourn_resources.base cimport service_of
from sojourn_resources.service.base cimport Service
from sojourn_resources.units.idle cimport TournamentTree

cdef double inf, nan


@cython.final
cdef class Destination:
    cdef readonly object resource
    cdef Service _service, _plain
    cdef object _staff

    cdef inline double _load(self) except? -1e300
    cdef double _counted_load(self) except? -1
    cdef object _on_duty(self)
    cdef inline bint _is_open(self) except -1
    cdef bint _has_free_unit(self) except -1


cdef class LoadWatch(Activity):
    cdef Destination _destination
    cdef TournamentTree _index
    cdef Py_ssize_t _place

    @cython.nonecheck(False)
    cdef int handle_due(self) except -1


cdef class RoutingPolicy:
    cdef object _site
    cdef Stream _stream

    cpdef object choose(self, Entity entity, list destinations)
    cpdef double random(self) except? -1
    cdef int _attach(self, object site, list destinations) except -1


cdef class ShortestQueuePolicy(RoutingPolicy):
    cdef object _key
    cdef bint _key_takes_entity, _only_waiting
    cdef list _indexed, _counted
    cdef TournamentTree _index

    @cython.locals(each=Destination, counts=bint)
    cdef int _attach(self, object site, list destinations) except -1
    @cython.locals(each=Destination, least=double, load=double)
    cpdef object choose(self, Entity entity, list destinations)
    @cython.locals(number=double)
    @cython.final
    cdef double _rate(self, Entity entity, object resource) except? -1


cdef class RoundRobinPolicy(RoutingPolicy):
    cdef Py_ssize_t _turn


cdef class RandomPolicy(RoutingPolicy):
    pass


cdef class OpenShortestQueuePolicy(ShortestQueuePolicy):
    pass


cdef class OpenRandomPolicy(RandomPolicy):
    pass


cdef class OpenRoundRobinPolicy(RoundRobinPolicy):
    @cython.locals(each=Destination)
    cpdef object choose(self, Entity entity, list destinations)


cdef class FirstAvailablePolicy(RoutingPolicy):
    @cython.locals(each=Destination)
    cpdef object choose(self, Entity entity, list destinations)


cdef class Select(Op):
    cdef Value resources
    cdef list destinations, drawn
    cdef object id
    cdef RoutingPolicy policy
    cdef bint open_only
    cdef Py_ssize_t sample
    cdef long long[::1] order, swaps
    cdef Stream stream

    @cython.nonecheck(False)
    cdef Op run(self, Entity entity)
    @cython.nonecheck(False)
    @cython.final
    @cython.locals(count=Py_ssize_t, size=Py_ssize_t, place=Py_ssize_t, offset=Py_ssize_t)
    cdef list draw_sample(self, list destinations)


cdef class SeizeOrUse(Op):
    cdef RequestOp seize, use
    cdef Value resource, chosen

    @cython.locals(release=Op)
    cpdef object link(self)


@cython.locals(each=Destination)
cdef list _open_ones(list destinations)
