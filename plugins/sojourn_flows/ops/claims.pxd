cimport cython

from sojourn.kernel.processes cimport stages
from sojourn.kernel.processes.events cimport Event
from sojourn.kernel.requests.request cimport Request
from sojourn_flows.ops.control cimport Timed, outcome_of
from sojourn_flows.engine.entity cimport Entity, Op
from sojourn_flows.engine.values cimport Value
from sojourn_resources.queueing cimport policies
from sojourn_resources.queueing.dispatch cimport QueuedResource
from sojourn_resources.coordinator cimport new_joint
from sojourn_resources.joint cimport JointRequest
from sojourn_resources.facility cimport Facility
from sojourn_resources.base cimport BaseResource
from sojourn_resources.stock.base cimport Stock
from sojourn_resources.stock.store cimport Store


cdef class RequestOp(Timed):
    cdef dict options
    cdef Value resource, priority, skill, patience, deadline, weight, data
    cdef bint has_terms, has_rare_terms
    cdef object last_resource, preempt, filter
    cdef int on_preempt
    cdef Op reject, renege

    @cython.locals(priority=double)
    cdef inline double priority_of(self, Entity entity) except? -1
    @cython.final
    @cython.locals(value=Value, options=dict)
    cdef dict keywords(self, Entity entity)
    cdef inline int policy_of(self, Entity entity) noexcept
    @cython.final
    cdef object method_of(self, object resource, str method)
    cdef inline bint is_direct(self, QueuedResource resource) except -1
    cdef inline int submit(
        self, Entity entity, QueuedResource resource, Request request, double priority
    ) except -1
    @cython.final
    cdef int give_terms(self, Entity entity, Request request) except -1
    cdef inline object filter_for(self, Entity entity)
    @cython.final
    cdef object bound_filter(self, Entity entity)
    @cython.final
    cdef Op after_failure(self, Entity entity, Event event)
    cdef Request ask(self, Entity entity)
    cdef int receive(self, Entity entity, Request request) except -1
    cdef Op run(self, Entity entity)
    cdef Op wake(self, Entity entity, Event event)


cdef class Seize(RequestOp):
    cdef Value amount
    cdef object into
    cdef BaseResource direct
    cdef bint has_preferences

    @cython.final
    cdef int choose_call_path(self, object resource) except -1
    @cython.locals(request=Request, leases=BaseResource, policy=int)
    cdef inline Request request(self, Entity entity, object amount)
    cdef Op run(self, Entity entity)
    @cython.final
    cdef Request preferred_lease(self, Entity entity, BaseResource leases, object amount)
    @cython.final
    cdef int take_value(self, Entity entity, Request request) except -1
    @cython.final
    cdef Request request_from_python(self, Entity entity, object resource, object amount)


cdef class BeginVisit(Seize):
    cdef object key


cdef class SeizeSeveral(RequestOp):
    cdef list wishes
    cdef bint every, strict
    cdef object id, into

    @cython.locals(wishes=list, wish=Value, joint=JointRequest, part=Request, policy=int)
    cdef Op run(self, Entity entity)
    @cython.locals(joint=JointRequest, part=Request)
    cdef Op wake(self, Entity entity, Event event)
    @cython.locals(joint=JointRequest, part=Request, lost=list)
    cdef int cancel(self, Entity entity) except -1


cdef class Use(RequestOp):
    cdef bint hold

    @cython.locals(job=Request, facility=Facility, policy=int, work=double, inherited=bint)
    cdef Request ask(self, Entity entity)
    @cython.final
    cdef int give_source(self, Entity entity, Request job) except -1


cdef class PutOrGet(RequestOp):
    cdef str method
    cdef bint puts
    cdef Value what, key
    cdef object into
    cdef Stock direct

    @cython.final
    cdef int choose_call_path(self, object resource) except -1
    @cython.locals(stock=Stock, priority=double, request=Request)
    cdef Request ask(self, Entity entity)


cdef class Adjust(Op):
    cdef Value resource, value
    cdef object mod
    cdef str setting


cdef object _get(Value value, Entity entity)
cpdef object _length(Timed op, Entity entity)
