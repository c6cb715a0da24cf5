# A resource's side, where each request has one unit to itself: a ``Resource`` or a ``Facility``.

from sojourn.kernel cimport bands, stages
from sojourn.kernel.heap cimport HeapCalendar, push
from sojourn.kernel.request cimport Request
from sojourn_disciplines.arrival cimport ArrivalQueue
from sojourn_disciplines.heap cimport Ranking
from sojourn_disciplines.ranked cimport NumberQueue, Preemptive
from sojourn_resources.facility cimport Work
from sojourn_resources.line cimport Line
from sojourn_resources.preemption cimport Preemptible


cdef object ONE = 1


cdef inline bint is_ordinary(Preemptible resource) noexcept:
    return resource._watch is None and not resource._overtaking


cdef inline bint is_row(Line line) noexcept:
    """Say whether the line is in order of arrival, and has nothing else to keep up."""
    return (
        type(line.queue) is ArrivalQueue
        and (<ArrivalQueue>line.queue)._returned is None
        and not line._indexed
    )


cdef inline bint is_stuck(Preemptible resource, Line line) noexcept:
    """Say, of a line that is not empty, that nobody in it can be served or can preempt."""
    if resource._in_use < resource._units:
        return False
    if likely(not resource._preempting):
        return True
    if type(line.discipline) is not Preemptive or type(line.queue) is not NumberQueue:
        return False
    if resource._holders._discipline is not line.discipline or not resource._holders.size:
        return False
    cdef double best = (<Ranking>line.queue)._heap.keys[0]
    return (<Request>at(<PyObject*>resource._holders._places, 0))._priority <= best


cdef inline int enqueue(Line line, Request request) except -1:
    """``Line.push``, for the newest request."""
    if unlikely(not is_row(line)):
        return line.push(request)
    cdef ArrivalQueue row = <ArrivalQueue>line.queue
    if unlikely(row._tail == length(<PyObject*>row._places)):
        return line.push(request)
    row._newest = request.serial
    request._slot, request._stage = row._tail, stages.WAITING
    replace(<PyObject*>row._places, row._tail, request)
    row._tail, row.size, line.length = row._tail + 1, row.size + 1, line.length + 1
    return 0


cdef inline bint is_simple(Request request) noexcept:
    """Say whether ``request`` asks for one unit, on no terms, and has yet to be served."""
    return request.amount is ONE and request._terms is None and not (
        request._served or request._exempt
    )


cdef inline int serve_head(HeapCalendar calendar, Preemptible resource, Line line) except -1:
    """Start the first of the line if it is simple, and say whether it was."""
    cdef ArrivalQueue row = <ArrivalQueue>line.queue
    cdef Request head
    if likely(is_row(line) and row._tail - row._head == row.size):  # It has no holes.
        head = <Request>at(<PyObject*>row._places, row._head)
        if unlikely(not is_simple(head)):
            return False
        replace(<PyObject*>row._places, row._head, None)
        row._head, row.size, line.length = row._head + 1, row.size - 1, line.length - 1
        if not row.size:
            row._head = row._tail = 0
    else:
        head = line.first()
        if unlikely(not is_simple(head)):
            return False
        line.remove(head)
    start(calendar, resource, line, head)
    return True


cdef inline int begin(Preemptible resource, Line line, Request request) except -1:
    """``Dispatcher._begin``, for a simple request."""
    request._stage, request._started, request._served = stages.SERVING, resource.env._clock, True
    resource._moves = resource._moves + 1
    return add(<PyObject*>line.wait, request._started - request.arrived)


cdef inline int grant(HeapCalendar calendar, double now, Request request) except -1:
    """``Request._grant``. An entity does nothing on foreseeing it."""
    request._triggered = request._final = True
    push(calendar, now, bands.NORMAL, request)
    return 0 if likely(type(request._waiter) is Entity) else request._announce()


cdef inline int start(
    HeapCalendar calendar, Preemptible resource, Line line, Request request
) except -1:
    """``Servers._start``, for a simple request."""
    if resource._holders._taken & 1:
        request._unit = resource._holders.take_unit()
    else:
        request._unit, resource._holders._taken = 0, resource._holders._taken | 1
    resource._in_use, resource._in_service = resource._in_use + 1, resource._in_service + 1
    begin(resource, line, request)
    if unlikely(type(line.queue) is not ArrivalQueue):
        line.queue.served(request)
    cdef Py_ssize_t place = resource._holders.size
    cdef PyObject* places = <PyObject*>resource._holders._places
    if likely(resource._holders._discipline is None and 0 <= place < length(places)):
        request._slot, resource._holders.size = place, place + 1
        replace(places, place, request)
    else:
        resource._holders.add(request)
    if type(request) is not Work:
        return grant(calendar, request._started, request)
    if unlikely((<Work>request)._left == INFINITY):
        return 0
    return push(calendar, request._started + (<Work>request)._left, bands.COMPLETION, request)


cdef inline int submit(HeapCalendar calendar, Preemptible resource, Request request) except -1:
    """``Dispatcher._submit``, for a simple request."""
    cdef Line line = resource._line
    cdef bint others = line.length != 0
    resource._moves = resource._moves + 1
    if not others and resource._in_use + 1 <= resource._units:
        start(calendar, resource, line, request)
    else:
        enqueue(line, request)
        if unlikely(not is_stuck(resource, line)):
            if others:
                resource._serve_waiting()
            if request._preempt:
                resource._press(request, True)
        if unlikely(line.length - line.exempt > resource._queue_size):
            resource._trim(line, request)
    return note(resource, resource._in_use)


cdef inline int complete(Preemptible resource, Request request) except -1:
    """``Servers._complete``."""
    add(<PyObject*>resource._sojourn, resource.env._clock - request.arrived)
    add(<PyObject*>resource._served, 1)
    request._stage, resource._moves = stages.DONE, resource._moves + 1
    return 0


cdef inline int unseat(Preemptible resource, Request request) except -1:
    """``Servers._unseat``, for one unit."""
    if likely(0 <= request._slot == resource._holders.size - 1):
        resource._holders.size = request._slot
        replace(<PyObject*>resource._holders._places, request._slot, None)
    else:
        resource._holders.remove(request)
    if request._unit:
        resource._holders.give_unit(request._unit)
    else:
        resource._holders._taken = resource._holders._taken ^ 1
    resource._in_use, resource._in_service = resource._in_use - 1, resource._in_service - 1
    return 0


cdef inline int settle(HeapCalendar calendar, Preemptible resource) except -1:
    """``Dispatcher._settle``."""
    cdef Line line = resource._line
    cdef bint full
    while line.length and not is_stuck(resource, line):
        full = resource._in_use >= resource._units
        if unlikely(full or not serve_head(calendar, resource, line)):
            resource._serve_waiting()
            break
    return note(resource, resource._in_use)


cdef inline int note(Preemptible resource, double busy) except -1:
    """``Dispatcher._note``, with ``Servers._record``. It hands over at the first unusual thing."""
    cdef double now = resource.env._clock
    cdef double units = resource._units
    cdef bint done = (
        resource._watch is None
        and busy <= units == resource._utilization._weight > 0
        and tally(<PyObject*>resource._line.lengths, resource._line.length, now)
        and tally(<PyObject*>resource._in_system, resource._in_service + resource._line.length, now)
    )
    if done and busy != resource._busy._level:
        done = tally(<PyObject*>resource._busy, busy, now)
        if done:
            show(<PyObject*>resource._utilization, busy / units, now)
    if unlikely(not done):
        return resource._note()
    return 0 if likely(resource._gate is None) else resource._gate._fire()
