# cython: nonecheck=False
"""Fetch what the next event needs into the processor's cache. ``prefetch.py`` is the plain twin.

In a large model an event, its runner and its generator have all left the cache since they were
last used. Each leads to the next, so they are fetched in stages, while other work goes on.
"""

from cpython.object cimport PyObject

from sojourn.kernel.scheduling.calendar cimport Calendar
from sojourn.kernel.scheduling.heap cimport HeapCalendar, prefetch
from sojourn.kernel.processes.process cimport Task
from sojourn_simpy._engine.twins.primitives cimport is_a
from sojourn_simpy._engine.timeout cimport CoreTimeout


cdef inline void fetch(PyObject* thing, int lines) noexcept:
    cdef int line
    for line in range(lines):
        prefetch(<char*>thing + 64 * line)


cdef inline PyObject* next_timeout(Calendar calendar) noexcept:
    if not isinstance(calendar, HeapCalendar) or (<HeapCalendar>calendar).heap.tail < 3:
        return NULL
    cdef PyObject* item = (<HeapCalendar>calendar).heap.entries[0].item
    return item if is_a(<object>item, CoreTimeout) else NULL


cdef void fetch_event(Calendar calendar) noexcept:
    """Fetch what the next timeout refers to."""
    cdef PyObject* item = next_timeout(calendar)
    if item != NULL:
        fetch(<PyObject*>(<CoreTimeout>item).event_waiter, 2)
        fetch(<PyObject*>(<CoreTimeout>item)._when, 1)
        fetch(<PyObject*>(<CoreTimeout>item)._delay, 1)


cdef void fetch_process(Calendar calendar) noexcept:
    """Fetch the process that the next timeout wakes, and the two events that may follow."""
    cdef PyObject* item = next_timeout(calendar)
    if item == NULL:
        return
    cdef PyObject* waiter = <PyObject*>(<CoreTimeout>item).event_waiter
    if is_a(<object>waiter, Task):
        fetch(<PyObject*>(<Task>waiter).body, 4)
        fetch(<PyObject*>(<Task>waiter).process, 3)
    fetch((<HeapCalendar>calendar).heap.entries[1].item, 3)
    fetch((<HeapCalendar>calendar).heap.entries[2].item, 3)
