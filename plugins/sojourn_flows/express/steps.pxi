# An entity's side. Each short cut is for the op that the entity stands at.

from sojourn_flows.blocking cimport Enter, Reserve
from sojourn_flows.claims cimport Claim
from sojourn_flows.control cimport Timed
from sojourn_flows.entity cimport Op
from sojourn_flows.origin cimport Origin
from sojourn_flows.releases cimport Release
from sojourn_resources cimport policies
from sojourn_resources.resource cimport Resource


cdef inline double duration(Entity entity) except? -1:
    """``Timed.length``."""
    cdef double drawn = number(<PyObject*>(<Timed>entity._op).duration, entity)
    return drawn if likely(drawn >= 0) else (<Timed>entity._op).checked(entity, drawn)


cdef inline int timeout(HeapCalendar calendar, Entity entity) except -1:
    """``Timeout.run``."""
    cdef double delay = duration(entity)
    cdef double time = entity._op.env._clock + delay
    if unlikely(time == INFINITY or entity._op.env._observer is not None):
        entity._sleep(delay)
        return STOPPED
    if unlikely(entity._bag is not None):
        entity._bag.duration = delay
    entity._wake = time
    push(calendar, time, bands.NORMAL, entity)
    return STOPPED


cdef inline Preemptible find(PyObject* value, Entity entity, PyObject* kind):
    """Return the resource that a step names, or None unless it is of just that ``kind``."""
    if likely((<Value>value).plain is not None):
        return <Preemptible>(<Value>value).plain
    found = (<Value>value).get(entity)  # It only reads, so the op can do it again.
    if type(found) is not <type>kind or (<Preemptible>found).env is not entity._op.env:
        return None
    return <Preemptible>found


cdef inline bint resumes(Entity entity) noexcept:
    """Say whether the entity has the usual answer to preemption."""
    cdef int policy = (
        entity._op.origin._on_preempt if likely(entity._bag is None) else entity._bag.on_preempt
    )
    return policy == policies.UNSET or policy == policies.RESUME


cdef inline int ask(Entity entity, Preemptible resource, Request request) except -1:
    """``Request._open`` and ``Entity._wait``, for a request that is new or a spare."""
    if unlikely((<Claim>entity._op).priority is not None):
        request._priority = (<Claim>entity._op).priority.number(entity)
    else:
        request._priority = (
            entity._op.origin._priority if likely(entity._bag is None) else entity._bag.priority
        )
    if likely((<Claim>entity._op).preempt is None):
        request._preempt = resource._line.preemptive
    else:
        request._preempt = (<Claim>entity._op).preempt is True
    resource._preempting = resource._preempting | request._preempt
    if request.resource is not resource:
        request.env, request.resource, request.amount = resource.env, resource, ONE
    resource.env._serial = request.serial = resource.env._serial + 1
    request.arrived, request._started = resource.env._clock, NAN
    request._stage, request._policy, request._unit = stages.NEW, policies.RESUME, -1
    request._triggered = request._processed = request._final = False
    request._served = request._balks = False
    request._owner, request._waiter, request._awaited = entity, entity, True
    return 0


cdef inline int hold(Entity entity, Request request) except -1:
    """``Entity._hold``."""
    if unlikely(entity._request is not None):
        return entity._hold(request)
    entity._request = request
    return 0


cdef inline bint is_routine(Preemptible resource, Request request) noexcept:
    """Say whether ``Dispatcher._enter`` would only count the request."""
    if resource._line.automatic and (request._priority or request._preempt):
        return False
    return is_ordinary(resource) and resource._balk is None and resource.env._observer is None


cdef inline void recycle(Spares spares, Request request) noexcept:
    """Keep a request that is done, if it was simple and only the caller holds it."""
    if likely(references(<PyObject*>request) == 1 and request._terms is None):
        request._owner = None
        spares.keep(request)


cdef inline Request new_lease(
    Express express, HeapCalendar calendar, Entity entity, Preemptible resource
):
    """``Seize.request``."""
    cdef Request request = <Request>express.leases.reuse()
    if unlikely(request is None):
        request = Request.__new__(Request)
    ask(entity, resource, request)
    if likely(is_routine(resource, request)):
        submit(calendar, resource, request)
    else:
        resource._submit(request, resource._line)
    return request


cdef inline int seize(Express express, HeapCalendar calendar, Entity entity) except -1:
    """``Seize.run``."""
    cdef PyObject* named = <PyObject*>(<Claim>entity._op).resource
    cdef Preemptible resource = find(named, entity, <PyObject*>Resource)
    if unlikely(resource is None or not resumes(entity)):
        return DECLINED
    hold(entity, new_lease(express, calendar, entity, resource))
    return STOPPED


cdef inline int use(Express express, HeapCalendar calendar, Entity entity) except -1:
    """``Use.run``."""
    cdef PyObject* named = <PyObject*>(<Claim>entity._op).resource
    cdef Facility facility = <Facility>find(named, entity, <PyObject*>Facility)
    if unlikely(facility is None or facility._on_preempt != policies.RESUME or not resumes(entity)):
        return DECLINED
    cdef double work = duration(entity)
    cdef Work job = <Work>express.jobs.reuse()
    if unlikely(job is None):
        job = Work.__new__(Work)
    job._work = job._left = work
    ask(entity, facility, job)
    cdef bint even = facility._server is None or is_even(facility)
    if unlikely(not (even and is_routine(facility, job))):
        facility._submit(job, facility._line)
    elif facility._server is None:
        submit(calendar, facility, job)
    else:
        share(calendar, facility, job)
    hold(entity, job)
    return STOPPED


cdef inline int finish(HeapCalendar calendar, Work job) except -1:
    """``Facility._finish``."""
    cdef Facility facility = <Facility>job.resource
    if unlikely(type(facility) is not Facility or not is_ordinary(facility)):
        return DECLINED
    job._left = 0
    unseat(facility, job)
    complete(facility, job)
    grant(calendar, facility.env._clock, job)
    settle(calendar, facility)
    return STOPPED


cdef inline PyObject* only_lease(Entity entity, Preemptible resource) noexcept:
    """Return the entity's one lease at ``resource``, if that is plain to see; or NULL."""
    cdef PyObject* lease = NULL
    if likely(entity._request is not None and entity._request.resource is resource):
        lease = <PyObject*>entity._request
    if likely(entity._bag is None) or entity._bag.held is None:
        return lease
    if not length(<PyObject*>entity._bag.held):
        return lease
    cdef PyObject* earlier = at(<PyObject*>entity._bag.held, 0)
    if length(<PyObject*>entity._bag.held) > 1:
        return NULL
    if (<Request>earlier).resource is not resource:
        return lease
    return earlier if lease == NULL else NULL


cdef inline bint may_give_back(PyObject* lease, Preemptible resource) except -1:
    if lease == NULL or (<Request>lease)._stage != stages.SERVING:
        return False
    if (<Request>lease).amount is not ONE or (<Request>lease)._policy == policies.DROP:
        return False
    if unlikely((<Request>lease)._terms is not None and (<Request>lease)._terms.detail):
        return False  # A delayed release is under way.
    return is_ordinary(resource)


cdef inline int give_back(
    Express express, HeapCalendar calendar, Preemptible resource, Request lease
) except -1:
    """``Leases._release``."""
    if unlikely(lease._terms is not None):
        lease._terms.attained = lease._attained()
    unseat(resource, lease)
    complete(resource, lease)
    recycle(express.leases, lease)
    return settle(calendar, resource)


cdef inline int release(Express express, HeapCalendar calendar, Entity entity) except -1:
    """``Release.run``."""
    cdef PyObject* named = <PyObject*>(<Release>entity._op).resource
    cdef Preemptible resource = find(named, entity, <PyObject*>Resource)
    cdef PyObject* found = only_lease(entity, resource)
    if unlikely(not may_give_back(found, resource)):
        return DECLINED
    cdef Request lease = <Request>found
    if likely(entity._bag is None):
        entity._request = None
    else:
        entity._forget(lease)
    give_back(express, calendar, resource, lease)
    return ONWARD


cdef int move_on(Express express, HeapCalendar calendar, Entity entity) except -1:
    """``Reserve.run`` when there is room, and the steps from there to ``Enter.run``."""
    cdef Reserve op = <Reserve>entity._op
    if op.next.cut != RELEASE or (<Release>op.next).resource.plain is None:
        return DECLINED
    cdef Op enter = op.next.next.next if op.next.next.cut == PASS else op.next.next
    cdef Preemptible upstream = <Preemptible>(<Release>op.next).resource.plain
    cdef Request lease = entity._request
    if enter.cut != ENTER or only_lease(entity, upstream) != <PyObject*>lease:
        return DECLINED
    if not (may_give_back(<PyObject*>lease, upstream) and resumes(entity)):
        return DECLINED
    if op.gate.blocked or not op.gate.has_room(1):
        return DECLINED
    add(<PyObject*>op.blocked, 0)
    entity._request = new_lease(express, calendar, entity, <Preemptible>op.resource.plain)
    if lease._stage == stages.SERVING:  # Or the model's own code has released it meanwhile.
        give_back(express, calendar, upstream, lease)
    entity._op = enter
    return STOPPED


cdef inline bint leaves_nothing(Entity entity) noexcept:
    """Say whether the entity holds nothing, and nobody but its source must hear of its end."""
    if unlikely(entity._request is not None):
        return False
    return likely(entity._bag is None) or (
        entity._bag.origin is entity._op.origin
        and entity._bag.outcome is None
        and entity._bag.fork is None
        and entity._bag.members is None
        and entity._bag.done is None
        and entity._bag.alarms is None
        and (entity._bag.held is None or not length(<PyObject*>entity._bag.held))
    )


cdef inline int end(Express express, Entity entity, Origin origin) except -1:
    """``End.run``, with ``Origin._discharge``."""
    if unlikely(not leaves_nothing(entity)):
        return DECLINED
    entity._wake = -INFINITY
    origin.in_system = origin.in_system - 1
    show(<PyObject*>origin._present, origin.in_system, origin.env._clock)
    add(<PyObject*>origin._finished, 1)
    add(<PyObject*>origin._sojourn, origin.env._clock - entity.arrived)
    if likely(entity._bag is None):
        express.entities.keep(entity)
    return STOPPED
