# A facility's side under processor sharing, while all shares are equal and nobody waits.

from sojourn_disciplines.shares cimport SharedServer
from sojourn_resources.facility cimport Facility, Floor


cdef inline bint is_even(Facility facility) noexcept:
    return (
        type(facility._server) is SharedServer
        and not (<SharedServer>facility._server)._weighted
        and (<SharedServer>facility._server)._limit == INFINITY
        and facility._units > 0
        and not facility._line.length
    )


cdef inline int catch_up(HeapCalendar calendar, Facility facility, SharedServer server) except -1:
    """``SharedServer._catch_up``, with ``Floor.finish``."""
    cdef double done = server._shared.advance(facility.env._clock)
    cdef Work job
    while server._shared.size and server._shared._heap.keys[0] <= done and not server._weighted:
        job = <Work>at(<PyObject*>server._shared._requests, server._shared._heap.items[0])
        server._shared.remove(job)
        job._left = 0
        server.in_service = facility._in_service = facility._in_service - 1
        complete(facility, job)
        job._triggered = job._final = True
        push(calendar, facility.env._clock, bands.NORMAL, job)
    return 0


cdef inline int plan(HeapCalendar calendar, Facility facility, SharedServer server) except -1:
    """``SharedServer._plan``, and then ``Dispatcher._note``."""
    if unlikely(not is_even(facility)):  # A monitor's subscriber has changed that.
        return server._fire()
    cdef double jobs = server._shared.size
    server._shared.pace = max(1.0, jobs / server.capacity) if jobs else INFINITY
    cdef double time = server._shared.due()
    if time == INFINITY:
        calendar.cancel(server)
    else:
        push(calendar, time, bands.COMPLETION, server)
    return note(facility, min(server.capacity, jobs))


cdef inline int share(HeapCalendar calendar, Facility facility, Work job) except -1:
    """``Facility._submit``, with ``SharedServer.add`` and ``Floor.start``."""
    cdef SharedServer server = <SharedServer>facility._server
    catch_up(calendar, facility, server)
    if unlikely(not is_even(facility)):
        return facility._submit(job, facility._line)
    facility._moves = facility._moves + 1
    server._shared.enter(job, job._work)
    server.in_service = facility._in_service = facility._in_service + 1
    begin(facility, facility._line, job)
    return plan(calendar, facility, server)


cdef inline int wake_server(HeapCalendar calendar, SharedServer server) except -1:
    """``Server._fire``."""
    if unlikely(type(server._host) is not Floor):
        return DECLINED
    cdef Facility facility = (<Floor>server._host)._facility
    if unlikely(not (is_even(facility) and is_ordinary(facility))):
        return DECLINED
    catch_up(calendar, facility, server)
    plan(calendar, facility, server)
    return STOPPED
