# cython: nonecheck=False, boundscheck=False, wraparound=False
"""Short cuts through the commonest steps. ``express.py`` is the plain twin, which has none.

By the general ops, a visit to a resource makes some two hundred calls that C cannot inline
across modules, and allocates two objects. A short cut does what its op would do, to the same
objects and in the same order, in a straight line, and reuses objects that nobody else holds.
It first checks that nothing unusual applies; otherwise the op runs. So entities that take it
mix freely with all else, and ``tests/flows/test_express.py`` holds both ways to the same
results, bit for bit. Each function names the methods that it stands in for.
"""

cimport cython
from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.math cimport INFINITY, NAN

from sojourn.kernel cimport bands, stages
from sojourn.kernel.distribution cimport Sampler
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.events cimport Event
from sojourn.kernel.monitor cimport Slot
from sojourn.kernel.request cimport Request
from sojourn.kernel.streams cimport Stream
from sojourn_disciplines.arrival cimport ArrivalQueue
from sojourn_disciplines.ranked cimport Preemptive
from sojourn_flows.blocking cimport Enter, Reserve
from sojourn_flows.claims cimport Seize
from sojourn_flows.control cimport Timeout
from sojourn_flows.entity cimport Baggage, End, Entity, Op
from sojourn_flows.origin cimport Origin
from sojourn_flows.releases cimport Release
from sojourn_flows.values cimport Drawn, Fixed, Value
from sojourn_resources.holders cimport Holders
from sojourn_resources.line cimport Line
from sojourn_resources.resource cimport Resource

cdef extern from "Python.h":
    Py_ssize_t references "Py_REFCNT"(PyObject* item) noexcept
    void put "PyList_SET_ITEM"(list items, Py_ssize_t place, PyObject* item) noexcept

cdef extern from *:
    """
    static int sojourn_pending_error(void) { return -1; }
    """
    int raise_pending "sojourn_pending_error"() except -1

cdef enum Kind:
    TIMEOUT, SEIZE, RELEASE, END, RESERVE, ENTER

cdef enum:
    SPARES = 128  # How many objects a source, or a resource, keeps for reuse.
    DECLINED = 0  # What a short cut returns: the op must run,
    STOPPED = 1  # or the entity waits or is gone,
    ONWARD = 2  # or it goes on to the next op.

cdef object ONE = 1
cdef Op WAKE = Op.__new__(Op)  # In place of an op: go on from waking up at the present one.


@cython.final
cdef class Spares:
    """A stack of objects to use again."""

    cdef list items
    cdef Py_ssize_t count

    def __cinit__(self):
        self.items = [None] * SPARES


@cython.final
cdef class Cut:
    """What a short cut needs to know of its op."""

    cdef Kind kind
    cdef Sampler sampler
    cdef Stream stream
    cdef Resource resource
    cdef Spares requests
    cdef double number  # A fixed duration or priority; NaN if there is none.
    cdef int preempt  # -1 leaves it to the discipline.


def prepare(list ops not None):
    """Give a short cut to each op that can have one."""
    for op in ops:
        if type(op) is Timeout:
            (<Op>op).cut = cut_timeout(op)
        elif type(op) is Seize:
            (<Op>op).cut = cut_seize(op, SEIZE)
        elif type(op) is Reserve:
            (<Op>op).cut = cut_seize(op, RESERVE)
        elif type(op) is Enter:
            (<Op>op).cut = new_cut(ENTER)
        elif type(op) is Release:
            (<Op>op).cut = cut_claim(RELEASE, op, (<Release>op).resource, (<Release>op).amount)
        elif type(op) is End and (<End>op).finishes:
            (<Op>op).cut = new_cut(END)


cdef Cut new_cut(Kind kind):
    cdef Cut cut = Cut()
    cut.kind, cut.number = kind, NAN
    return cut


cdef Cut cut_timeout(Timeout op):
    cdef Cut cut = new_cut(TIMEOUT)
    if type(op.duration) is Drawn and not (<Drawn>op.duration).sampler.in_seconds:
        cut.sampler, cut.stream = (<Drawn>op.duration).sampler, (<Drawn>op.duration).source
    elif type(op.duration) is Fixed and type(op.duration.plain) in (int, float):
        cut.number = op.duration.plain
    else:
        return None
    return cut


cdef Cut cut_claim(Kind kind, Op op, Value resource, Value amount):
    if type(resource) is not Fixed or type(resource.plain) is not Resource:
        return None
    if amount is not None and not (type(amount) is Fixed and amount.plain is ONE):
        return None
    cdef Cut cut = new_cut(kind)
    cut.resource = resource.plain
    cut.requests = op.site.shared(("spares", cut.resource), Spares)
    return cut


cdef Cut cut_seize(Seize op, Kind kind):
    cdef Cut cut = cut_claim(kind, op, op.resource, op.amount)
    if cut is None or op.options or op.into is not None or op.on_preempt not in (-1, 1):
        return None
    if op.priority is not None:
        if type(op.priority) is not Fixed:
            return None
        cut.number = op.priority.number(None)
    cut.preempt = -1 if op.preempt is None else bool(op.preempt)
    return cut


# Lists and slots


cdef inline PyObject* swap(list items, Py_ssize_t place, object item) noexcept:
    """Put ``item`` at ``place``, and return a reference to what was there."""
    cdef PyObject* old = PyList_GET_ITEM(items, place)
    Py_INCREF(item)
    put(items, place, <PyObject*>item)
    return old


cdef inline void keep(Spares spares, object item) noexcept:
    if spares.count < SPARES:
        Py_XDECREF(swap(spares.items, spares.count, item))
        spares.count = spares.count + 1


cdef inline object reuse(Spares spares):
    """Return a spare object that nobody else holds, or None."""
    if not spares.count:
        return None
    spares.count = spares.count - 1
    cdef PyObject* reference = swap(spares.items, spares.count, None)
    item = <object>reference if references(reference) == 1 else None
    Py_XDECREF(reference)
    return item


cdef inline int add(Slot slot, double value) except -1:
    """``Slot.add``."""
    if slot.monitor is None:
        return 0
    return slot.monitor._take(value) if slot.monitor._direct else slot._call(value)


cdef inline int show(Slot slot, double level) except -1:
    """``Slot.set``."""
    if level == slot._level:
        return 0
    slot._level = level
    return add(slot, level)


# A resource's side


cdef inline bint is_ordinary(Resource resource, BaseEnvironment env) noexcept:
    return (
        env._observer is None
        and env._mailbox is None
        and resource._watch is None
        and not resource._overtaking
        and not resource._line._indexed
    )


cdef inline bint is_simple_row(Line line) noexcept:
    return type(line.queue) is ArrivalQueue and (<ArrivalQueue>line.queue)._returned is None


cdef inline bint is_stuck(Resource resource, Line line) except -1:
    """Say, of a line that is not empty, that nobody in it can be served or can preempt."""
    if resource._in_use < resource._units:
        return False
    if not resource._preempting:
        return True
    cdef Holders holders = resource._holders
    if type(line.discipline) is not Preemptive or holders._discipline is not line.discipline:
        return False
    return holders.size and (<Request>holders._places[0])._priority <= line.first()._priority


cdef inline int enqueue(Line line, Request request) except -1:
    """``Line.push``, for the newest request."""
    if not is_simple_row(line):
        return line.push(request)
    cdef ArrivalQueue row = <ArrivalQueue>line.queue
    if row._tail == PyList_GET_SIZE(row._places):
        return line.push(request)
    row._newest = request.serial
    request._slot, request._stage = row._tail, stages.WAITING
    Py_XDECREF(swap(row._places, row._tail, request))
    row._tail, row.size, line.length = row._tail + 1, row.size + 1, line.length + 1
    return 0


cdef inline Request dequeue(Line line):
    """``Line.first`` and ``Line.remove``; or None, unless the head asks for just one unit."""
    cdef ArrivalQueue row = <ArrivalQueue>line.queue if is_simple_row(line) else None
    cdef Request head = line.first() if row is None else <Request>row._places[row._head]
    if head.amount is not ONE or head._terms is not None or head._served or head._exempt:
        return None
    if row is None or row._tail - row._head != row.size:  # Or there are holes.
        line.remove(head)
        return head
    Py_XDECREF(swap(row._places, row._head, None))
    row.size, line.length = row.size - 1, line.length - 1
    row._head = row._head + 1
    if not row.size:
        row._head = row._tail = 0
    return head


cdef inline int start(Resource resource, Line line, Request request) except -1:
    """``Servers._start``, for a request of one unit that has never been served."""
    cdef Holders holders = resource._holders
    cdef double now = resource.env._clock
    if holders._taken & 1:
        request._unit = holders.take_unit()
    else:
        request._unit, holders._taken = 0, holders._taken | 1
    resource._in_use, resource._in_service = resource._in_use + 1, resource._in_service + 1
    resource._moves = resource._moves + 1
    request._stage, request._started, request._served = stages.SERVING, now, True
    add(line.wait, now - request.arrived)
    if type(line.queue) is not ArrivalQueue:
        line.queue.served(request)
    if holders._discipline is None and holders.size < PyList_GET_SIZE(holders._places):
        request._slot = holders.size
        Py_XDECREF(swap(holders._places, holders.size, request))
        holders.size = holders.size + 1
    else:
        holders.add(request)
    request._triggered = request._final = True
    resource.env._calendar.push(now, bands.NORMAL, request)
    if request._waiters is not None or type(request._waiter) is not Runner:
        request._announce()
    return 0


cdef inline int note(Resource resource, Line line) except -1:
    """``Dispatcher._note``."""
    show(line.lengths, line.length)
    if resource._in_use == resource._busy._level and resource._in_use <= resource._units == (
        resource._utilization._weight
    ):
        show(resource._in_system, resource._in_service + line.length)
    else:
        resource._record()
    return 0 if resource._gate is None else resource._gate._fire()


# The short cuts


cdef inline int timeout(Entity entity, Op op, Cut cut) except -1:
    """``Timeout.run``."""
    cdef double duration = cut.number if cut.sampler is None else cut.sampler.draw(cut.stream)
    if not duration >= 0:
        duration = (<Timeout>op).checked(entity, duration)
    if entity._bag is not None:
        entity._bag.duration = duration
    entity._wake = op.env._clock + duration
    if entity._wake != INFINITY:
        op.env._calendar.push(entity._wake, bands.NORMAL, entity)
    return STOPPED


cdef inline int seize(Entity entity, Op op, Cut cut) except -1:
    """``Seize.run``, with ``Leases._new`` and ``Dispatcher._submit``."""
    cdef Resource resource = cut.resource
    cdef Line line = resource._line
    cdef double priority = op.origin._priority if entity._bag is None else entity._bag.priority
    cdef int policy = op.origin._on_preempt if entity._bag is None else entity._bag.on_preempt
    cdef bint preempt = line.preemptive if cut.preempt < 0 else cut.preempt
    if cut.number == cut.number:
        priority = cut.number
    if policy not in (-1, 1) or (line.automatic and (priority or preempt)) or not is_ordinary(resource, op.env):
        return DECLINED

    cdef Request request = <Request>reuse(cut.requests)
    if request is None:
        request = Request.__new__(Request)
        request._open(resource, ONE)
    else:  # It has been granted and released, and nothing else.
        op.env._serial = request.serial = op.env._serial + 1
        request.arrived, request._started, request._owner = op.env._clock, NAN, entity
        request._stage = stages.NEW
        request._triggered = request._processed = request._final = request._served = False
    request._priority, request._preempt, request._policy = priority, preempt, 1
    request._waiter, request._awaited = entity, True
    resource._preempting = resource._preempting or preempt
    resource._moves = resource._moves + 1

    cdef bint others = line.length != 0
    if not others and resource._in_use + 1 <= resource._units:
        start(resource, line, request)
    else:
        enqueue(line, request)
        if not is_stuck(resource, line):
            if others:
                resource._serve_waiting()
            if preempt:
                resource._press(request, True)
        if line.length - line.exempt > resource._queue_size:
            resource._trim(line, request)
    note(resource, line)
    if entity._request is None:
        entity._request = request
    else:
        entity._hold(request)
    return STOPPED


cdef inline Request only_lease(Entity entity, Resource resource):
    """Return the entity's one lease at ``resource``, if that is plain to see."""
    cdef Baggage bag = entity._bag
    cdef Request lease = entity._request
    if lease is not None and lease.resource is not resource:
        lease = None
    if bag is None:
        return lease
    if bag.held:
        if PyList_GET_SIZE(bag.held) > 1:
            return None
        if (<Request>bag.held[0]).resource is resource:
            lease = <Request>bag.held[0] if lease is None else None
    return lease


cdef inline bint is_plain(Request lease, Cut cut) noexcept:
    """Say whether ``give_back`` can deal with ``lease``."""
    if lease is None or lease._stage != stages.SERVING or lease.amount is not ONE:
        return False
    if lease._terms is not None and lease._terms.detail:  # A delayed release is under way.
        return False
    return lease._policy and is_ordinary(cut.resource, cut.resource.env)


cdef inline int release(Entity entity, Cut cut) except -1:
    """``Release.run``."""
    cdef Request lease = only_lease(entity, cut.resource)
    if not is_plain(lease, cut):
        return DECLINED
    if entity._bag is None:
        entity._request = None
    else:
        entity._forget(lease)
    give_back(lease, cut)
    return ONWARD


cdef inline int move_on(Entity entity, Reserve op, Cut cut) except -1:
    """``Reserve.run`` when there is room, and the steps from there to ``Enter.run``."""
    cdef Op enter = op.next.next
    cdef Cut upstream = <Cut>op.next.cut
    if enter is not None and type(enter) is Op:  # The step that has nothing to do.
        enter = enter.next
    if type(enter) is not Enter or upstream is None or upstream.kind != RELEASE:
        return DECLINED
    cdef Request lease = only_lease(entity, upstream.resource)
    if lease is not entity._request or not is_plain(lease, upstream):
        return DECLINED
    if op.gate.blocked or not op.gate.has_room(1):
        return DECLINED
    entity._request = None
    if seize(entity, op, cut) == DECLINED:
        entity._request = lease
        return DECLINED
    add(op.blocked, 0)
    give_back(lease, upstream)
    entity._op = enter
    return STOPPED


cdef inline int give_back(Request lease, Cut cut) except -1:
    """``Leases._release``. The caller holds the only reference that is ours."""
    cdef Resource resource = cut.resource
    cdef Line line = resource._line
    cdef Holders holders = resource._holders
    cdef Request head
    if lease._terms is not None:
        lease._terms.attained = lease._attained()
    if lease._slot == holders.size - 1:
        holders.size = lease._slot
        Py_XDECREF(swap(holders._places, lease._slot, None))
    else:
        holders.remove(lease)
    if lease._unit:
        holders.give_unit(lease._unit)
    else:
        holders._taken = holders._taken ^ 1
    resource._in_use, resource._in_service = resource._in_use - 1, resource._in_service - 1
    add(resource._sojourn, resource.env._clock - lease.arrived)
    add(resource._served, 1)
    lease._stage, resource._moves = stages.DONE, resource._moves + 1
    if references(<PyObject*>lease) == 1 and lease._terms is None:
        lease._owner = None
        keep(cut.requests, lease)

    while line.length and not is_stuck(resource, line):
        head = dequeue(line) if resource._in_use < resource._units and not line._indexed else None
        if head is None:
            resource._serve_waiting()
            break
        start(resource, line, head)
    return note(resource, line)


cdef inline int end(Entity entity, Origin origin) except -1:
    """``End.run``, with ``Origin._discharge``."""
    if entity._bag is not None or entity._request is not None:
        return DECLINED
    entity._wake = -INFINITY
    origin.in_system = origin.in_system - 1
    show(origin._present, origin.in_system)
    add(origin._finished, 1)
    add(origin._sojourn, origin.env._clock - entity.arrived)
    if origin._spares is not None:
        keep(<Spares>origin._spares, entity)
    return STOPPED


cpdef Entity arrive(Origin origin, Op first):
    """Count an arrival at ``origin``, and return its entity, which stands at ``first``."""
    if origin is None or first is None or origin.env is None or first.env is None:
        raise TypeError("an arrival needs a source and an op.")
    if origin._spares is None:
        origin._spares = Spares()
    cdef Entity entity = <Entity>reuse(<Spares>origin._spares)
    if entity is None or entity._bag is not None:  # Somebody may have looked at a spare.
        entity = Runner.__new__(Runner)
    entity._op, entity._wake = first, INFINITY
    entity.index, entity.arrived = origin.count, origin.env._clock
    origin.count, origin.in_system = origin.count + 1, origin.in_system + 1
    add(origin._arrived, 1)
    show(origin._present, origin.in_system)
    return entity


# The engine


cdef int follow(Entity entity, Op op, Event event, BaseEnvironment env) except -1:
    """The loop of ``Entity._advance``."""
    cdef int result
    cdef Kind kind
    if op is WAKE:
        op = entity._unless_paused(entity._op.wake(entity, event))
    while op is not None:
        entity._op = op
        result = DECLINED
        if op.cut is not None:
            kind = (<Cut>op.cut).kind
            if kind == TIMEOUT:
                result = timeout(entity, op, <Cut>op.cut)
            elif kind == SEIZE:
                result = seize(entity, op, <Cut>op.cut)
            elif kind == RELEASE:
                result = release(entity, <Cut>op.cut)
            elif kind == END:
                result = end(entity, op.origin)
            elif kind == RESERVE:
                result = move_on(entity, <Reserve>op, <Cut>op.cut)
        if result == STOPPED:
            break
        op = op.next if result == ONWARD else op.run(entity)
        env._countdown = env._countdown - 1
        if env._countdown <= 0:
            env._checkpoint()
    return 0


# A try statement costs as much as a short cut. Called through this type, an error in
# ``follow`` is only a result of -1, which ``fail`` then raises.
ctypedef int (*Unchecked)(Entity, Op, Event, BaseEnvironment) noexcept


cdef int fail(Entity entity) except -1:
    try:
        raise_pending()
    except BaseException as error:
        entity._locate(error)
        raise


cdef inline int drive(Entity entity, Op op, Event event) except -1:
    cdef BaseEnvironment env = entity._op.env
    previous = env._active
    env._active = entity
    cdef int status = (<Unchecked>follow)(entity, op, event, env)
    env._active = previous
    return fail(entity) if status < 0 else 0


cdef inline bint is_at(Entity entity, Kind kind) noexcept:
    """Say whether the entity waits at that kind of short cut, and for nothing else."""
    if entity._op.cut is None or (<Cut>entity._op.cut).kind != kind:
        return False
    return entity._bag is None or (entity._bag.parked is None and not entity._bag.lost)


@cython.final
cdef class Runner(Entity):
    """An entity that takes the short cuts."""

    cdef int _advance(self, Op op, Event event, bint waking) except -1:
        return drive(self, WAKE if waking else op, event)

    cdef int _fire(self) except -1:
        if not is_at(self, TIMEOUT):
            return Entity._fire(self)
        self._wake = INFINITY
        return drive(self, self._op.next, None)

    cdef int _notify(self, Event event) except -1:
        if event._failed or not (is_at(self, SEIZE) or is_at(self, ENTER)):
            return Entity._notify(self, event)
        if self._bag is not None:
            self._bag.gave_back = False
        return drive(self, self._op.next, None)
