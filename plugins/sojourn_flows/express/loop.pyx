# cython: nonecheck=False, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
"""An event loop that takes the short cuts. ``loop.py`` is the plain twin, which has none."""

cimport cython
from libc.math cimport INFINITY, NAN

from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.heap cimport pop
from sojourn.kernel.scheduler cimport Driver
from sojourn_flows.claims cimport Seize, Use
from sojourn_flows.control cimport Timeout
from sojourn_flows.entity cimport End
from sojourn_flows.source cimport Source
from sojourn_flows.timing cimport Gaps
from sojourn_flows.values cimport Fixed, Read


cdef enum:  # The short cuts, for ``Op.cut``.
    NONE, PASS, TIMEOUT, SEIZE, USE, RELEASE, RESERVE, ENTER, END


cdef enum:  # What one returns:
    DECLINED  # the general code must run,
    STOPPED  # or all has been done,
    ONWARD  # or the entity goes on.


include "tools.pxi"
include "serving.pxi"
include "sharing.pxi"
include "steps.pxi"


def prepare(BaseEnvironment env not None, list ops not None):
    """Give a short cut to each op that can have one, and ``env`` the loop that takes them."""
    cdef Op op
    for op in ops:
        op.cut = NONE if op is None else cut_for(op)
    if env._driver is None:
        env._driver = Express(env)


cdef int cut_for(Op op) except -1:
    if type(op) is Op:
        return PASS
    if type(op) is Timeout:
        return TIMEOUT
    if type(op) is Enter:
        return ENTER
    if type(op) is End:
        return END if (<End>op).finishes else NONE
    if type(op) is Release:
        plain = is_one_of((<Release>op).resource, (<Release>op).amount, Resource)
        return RELEASE if plain else NONE
    if type(op) is Use and is_one_of((<Use>op).resource, None, Facility) and is_bare(op):
        return USE
    if type(op) is Seize or type(op) is Reserve:
        if is_one_of((<Seize>op).resource, (<Seize>op).amount, Resource) and is_bare(op):
            return NONE if (<Seize>op).into is not None else SEIZE if type(op) is Seize else RESERVE
    return NONE


cdef bint is_one_of(Value resource, Value amount, type kind) except -1:
    """Say whether a step is for one unit of the selected resource, or of one of that ``kind``."""
    if resource is None or (type(resource) is not Read and type(resource.plain) is not kind):
        return False
    return amount is None or (type(amount) is Fixed and amount.plain is ONE)


cdef bint is_bare(Claim op) except -1:
    """Say whether a step's requests are simple, and at most have a fixed priority."""
    return (
        not op.options
        and op.on_preempt in (policies.UNSET, policies.RESUME)
        and (op.priority is None or type(op.priority) is Fixed)
        and (op.preempt is None or type(op.preempt) is bool)
    )


@cython.final
cdef class Express(Driver):
    """The loop of one environment, and its spare objects."""

    cdef BaseEnvironment env
    cdef Spares entities, leases, jobs

    def __cinit__(self, BaseEnvironment env not None):
        self.env = env
        self.entities, self.leases, self.jobs = Spares(), Spares(), Spares()

    cdef int loop(self, double horizon) except -1:
        try:
            return run(self, self.env, <HeapCalendar?>self.env._calendar, horizon)
        except BaseException as error:
            entity, self.env._active = self.env._active, None
            if isinstance(entity, Entity):
                (<Entity>entity)._locate(error)
            raise


cdef int run(Express express, BaseEnvironment env, HeapCalendar calendar, double horizon) except -1:
    """``Scheduler._loop``."""
    cdef Activity item
    cdef int result
    while not env.stopping:
        if unlikely(env._alert) and env._attend():
            break
        env._countdown = env._countdown - 1
        if unlikely(env._countdown <= 0):
            env._checkpoint()
        if unlikely(not calendar.foreground) and horizon == INFINITY and not calendar.busy():
            break
        item = pop(calendar, horizon)
        if unlikely(item is None):
            break
        env._clock = calendar.time
        result = fire(express, env, calendar, item) if likely(env._observer is None) else DECLINED
        if result == ONWARD:
            follow(express, env, calendar, <Entity>env._active)
            env._active = None
        elif result == DECLINED:
            item._fire()
    return 0


# Each of these that returns ONWARD has made an entity active, at the op that it is to run.


cdef inline int fire(
    Express express, BaseEnvironment env, HeapCalendar calendar, Activity item
) except -1:
    if type(item) is Entity:
        return wake(env, <Entity>item)
    if type(item) is Request:
        return deliver(express, env, <Request>item)
    if type(item) is Source:
        return arrive(express, env, calendar, <Source>item)
    if type(item) is Work:
        if (<Work>item)._stage == stages.SERVING:
            return finish(calendar, <Work>item)
        return deliver(express, env, <Request>item)
    return wake_server(calendar, <SharedServer>item) if type(item) is SharedServer else DECLINED


cdef inline bint is_calm(Entity entity) noexcept:
    """Say whether the entity waits at its op, and for nothing else."""
    return likely(entity._bag is None) or not (
        entity._bag.parked is not None or entity._bag.delayed or has_lost(entity)
    )


cdef inline bint has_lost(Entity entity) noexcept:
    return entity._bag.lost is not None and length(<PyObject*>entity._bag.lost)


cdef inline int wake(BaseEnvironment env, Entity entity) except -1:
    """``Entity._fire``."""
    if likely(is_calm(entity)):
        if unlikely(entity._op.cut != TIMEOUT):
            return DECLINED
        entity._op = entity._op.next
    elif entity._bag.delayed or has_lost(entity):
        return DECLINED
    else:
        entity._op, entity._bag.parked = entity._bag.parked, None
    entity._wake, env._active = INFINITY, entity
    return ONWARD


cdef inline int deliver(Express express, BaseEnvironment env, Request request) except -1:
    """``Event._fire``, with ``Entity._notify``."""
    if unlikely(type(request._waiter) is not Entity or request._failed):
        return DECLINED
    cdef Entity entity = <Entity>request._waiter
    if unlikely(entity._request is not request or not is_calm(entity)):
        return DECLINED
    request._processed, request._waiter, env._active = True, None, entity
    if entity._op.cut == SEIZE or entity._op.cut == ENTER:
        if unlikely(entity._bag is not None):
            entity._bag.gave_back = False
    elif entity._op.cut == USE and type(request) is Work:
        entity._request = None
        recycle(express.jobs, request)
    else:
        op = entity._unless_paused(entity._op.wake(entity, request))
        if op is None:
            env._active = None
            return STOPPED
        entity._op = op
        return ONWARD
    entity._op = entity._op.next
    return ONWARD


cdef inline int plan_next(HeapCalendar calendar, Source source) except -1:
    """``Source._plan_next`` and ``Source._count_one``."""
    cdef Gaps timing = <Gaps>source._timing
    if unlikely(type(timing) is not Gaps):
        source._plan_next()
        return source._count_one()
    timing.row = timing.row + 1
    cdef double gap = number(<PyObject*>timing.gaps, None)
    if unlikely(not gap >= 0):
        timing.refuse(gap, calendar.time)
    if likely(timing is source._timing and calendar.time + gap < source._stop):
        push(calendar, calendar.time + gap, bands.ARRIVAL, source)
    elif timing is source._timing:
        calendar.cancel(source)
    source._made = source._made + 1
    return calendar.cancel(source) if unlikely(source._made >= source._limit) else 0


cdef inline int arrive(
    Express express, BaseEnvironment env, HeapCalendar calendar, Source source
) except -1:
    """``Source._fire``, for one entity."""
    if unlikely(source._first is None or source._size is not None or source._table is not None):
        return DECLINED
    plan_next(calendar, source)
    if unlikely(source._first is None):  # The model's own code has just given it a function.
        source._visitor(None)._fire()
        return STOPPED
    cdef Entity entity = <Entity>express.entities.reuse()
    if unlikely(entity is None or entity._bag is not None):  # Somebody may have looked at a spare.
        entity = Entity.__new__(Entity)
    entity._op, entity._wake = source._first, INFINITY
    entity.index, entity.arrived = source.count, env._clock
    source.count, source.in_system = source.count + 1, source.in_system + 1
    add(<PyObject*>source._arrived, 1)
    show(<PyObject*>source._present, source.in_system, env._clock)
    env._active = entity
    return ONWARD


cdef inline int follow(
    Express express, BaseEnvironment env, HeapCalendar calendar, Entity entity
) except -1:
    """The loop of ``Entity._advance``."""
    cdef int result
    while True:
        if entity._op.cut == TIMEOUT:
            return timeout(calendar, entity)
        elif entity._op.cut == SEIZE:
            result = seize(express, calendar, entity)
        elif entity._op.cut == RELEASE:
            result = release(express, calendar, entity)
        elif entity._op.cut == END:
            result = end(express, entity, entity._op.origin)
        elif entity._op.cut == USE:
            result = use(express, calendar, entity)
        elif entity._op.cut == RESERVE:
            result = move_on(express, calendar, entity)
        else:
            result = ONWARD if entity._op.cut == PASS else DECLINED
        if result == STOPPED:
            return 0
        if result == ONWARD:
            entity._op = entity._op.next
        elif not run_op(env, entity, entity._op):
            return 0
        if unlikely(env._observer is not None):  # The model's own code has just attached it.
            return entity._advance(entity._op, None, False)


cdef inline bint run_op(BaseEnvironment env, Entity entity, Op op) except -1:
    """Run an op in the general way, and say whether the entity goes on."""
    cdef Op following = op.run(entity)
    if following is None:
        return False
    entity._op = following
    env._countdown = env._countdown - 1
    if unlikely(env._countdown <= 0):
        env._checkpoint()
    return True
