cimport cython

from sojourn.kernel cimport bands, stages
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.events cimport Actor, Event
from sojourn.kernel.request cimport Request
from sojourn_flows.origin cimport Origin
from sojourn_resources cimport policies
from sojourn_resources.resource cimport Resource

cdef double inf


cdef class Entity


cdef class Op:
    cdef public Op next
    cdef readonly Origin origin
    cdef readonly object site
    cdef BaseEnvironment env
    cdef int cut

    cdef Op run(self, Entity entity)
    cdef Op wake(self, Entity entity, Event event)
    cdef int cancel(self, Entity entity) except -1
    cdef int resume(self, Entity entity) except -1
    cdef bint interruptible(self, Entity entity) except -1


cdef class End(Op):
    cdef bint finishes
    cdef str outcome


cdef class Group:
    cdef bint lose(self, Entity member, str outcome) except -1
    cdef bint holds_fast(self) except -1


@cython.final
@cython.freelist(64)
cdef class Baggage:
    cdef dict attributes
    cdef dict notes
    cdef list held
    cdef list lost
    cdef dict alarms
    cdef list members
    cdef Event event
    cdef Event done
    cdef Op parked
    cdef Op handler
    cdef Group fork
    cdef Group awaited
    cdef Group batch
    cdef Origin origin
    cdef str outcome
    cdef str label
    cdef double priority
    cdef double duration
    cdef double left
    cdef long long id
    cdef int on_preempt
    cdef bint gave_back, delayed

    cdef int pack(self, Origin origin) except -1
    cdef int hold(self, Request lease) except -1


cdef class Entity(Actor):
    cdef readonly long long index
    cdef readonly double arrived
    cdef Op _op
    cdef double _wake
    cdef Request _request
    cdef Baggage _bag

    @cython.final
    cdef int _create(self, Op op, long long index, double arrived) except -1
    @cython.final
    cdef Baggage _baggage(self)
    @cython.final
    @cython.locals(bag=Baggage)
    cdef dict _attributes(self)
    @cython.final
    @cython.locals(bag=Baggage)
    cdef dict _notes(self)
    @cython.final
    cdef Origin _origin(self)
    @cython.final
    cdef double _priority(self) except? -1
    @cython.final
    cdef int _on_preempt(self) except -2
    @cython.final
    @cython.locals(env=BaseEnvironment, previous=Activity)
    cdef int _advance(self, Op op, Event event, bint waking) except -1
    @cython.final
    cdef int _locate(self, object error) except -1
    @cython.final
    cdef bint _is_paused(self) except -1
    @cython.final
    cdef Op _unless_paused(self, Op op)
    @cython.final
    cdef int _go_soon(self, Op op) except -1
    @cython.final
    cdef Op _sleep(self, double duration)
    @cython.final
    cdef int _end_delay(self) except -1
    @cython.final
    cdef Op _wait(self, Event event)
    @cython.final
    @cython.locals(old=Request)
    cdef int _hold(self, Request request) except -1
    @cython.final
    cdef int _forget(self, Request request) except -1
    @cython.final
    cdef list _leases(self)
    @cython.final
    @cython.locals(lease=Request)
    cdef int _adopt(self, Entity other) except -1
    @cython.final
    cdef object _owned(self, Request lease)
    @cython.final
    @cython.locals(resource=Resource)
    cdef int _give(self, Request lease, object units) except -1
    @cython.final
    @cython.locals(bag=Baggage, wake=double)
    cdef int _let_go(self, Request lease) except -1
    @cython.final
    @cython.locals(member=Entity, members=list)
    cdef list _unload(self)
    @cython.final
    @cython.locals(lease=Request)
    cdef int _give_back(self) except -1
    @cython.final
    @cython.locals(bag=Baggage, event=Event)
    cdef int _stop(self) except -1
    @cython.final
    @cython.locals(bag=Baggage, handler=Op)
    cdef Op _drop_out(self, str outcome, Op path, bint keep)
    @cython.final
    @cython.locals(bag=Baggage, member=Entity, whole=bint)
    cdef int _end(self, str outcome) except -1
    @cython.final
    cdef int _depart(self, str outcome) except -1
    @cython.final
    @cython.locals(bag=Baggage)
    cdef int _vanish(self, str outcome) except -1
    @cython.final
    @cython.locals(lease=Request)
    cdef int _report_holding(self) except -1
    @cython.final
    @cython.locals(bag=Baggage, op=Op)
    cdef int _regain(self, Event lease) except -1
    @cython.locals(op=Op)
    cdef int _fire(self) except -1
    @cython.locals(bag=Baggage, request=Request)
    cdef int _lose(self, Event lease, object cause) except -1
    cdef bint _is_due(self) except -1
    @cython.final
    cdef Event _target(self)


cpdef bint _is_due(Event event) except -1
