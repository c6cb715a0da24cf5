# cython: nonecheck=False
"""The calendar as a binary heap of C structs. ``heap.py`` is its plain twin.

Entries that are due now, and come in order, skip the heap: they go through a
first-in first-out lane, and the earlier of the two heads is next. ``heap.pxd`` has the
code that runs for every event.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject, PyTypeObject, inquiry, traverseproc, visitproc
from cpython.ref cimport Py_REFCNT, Py_XDECREF
from libc.math cimport INFINITY
from libc.string cimport memmove

from sojourn.kernel.scheduling.calendar cimport Activity, Calendar

COMPILED = True


cdef int make_room(Array* array) except -1:
    cdef Py_ssize_t used = array.tail - array.head
    cdef Py_ssize_t room = 2 * array.room + 64
    cdef Entry* entries
    if array.head > used:
        memmove(array.entries, array.entries + array.head, used * sizeof(Entry))
        array.head, array.tail = 0, used
        return 0
    entries = <Entry*>PyMem_Realloc(array.entries, room * sizeof(Entry))
    if entries == NULL:
        raise MemoryError
    array.entries, array.room = entries, room
    return 0


@cython.final
cdef class HeapCalendar(Calendar):
    """A calendar that holds no Python object but its activities."""

    def __dealloc__(self):
        release_entries(self)

    cpdef int push(self, double time, int band, Activity item) except -1:
        if unlikely(item is None or item.calendar_ticket or is_full(self)):
            return clear_and_push(self, time, band, item)
        push(self, time, band, item)

    cpdef Activity pop(self, double horizon):
        return pop(self, horizon)

    cpdef Activity first(self):
        cdef Array* array = front(self)
        return None if array == NULL else <Activity>array.entries[array.head].item

    cpdef double peek(self) except? -1:
        cdef Array* array = front(self)
        return INFINITY if array == NULL else array.entries[array.head].time

    cpdef list entries(self):
        cdef dict live = {}
        copy_live(&self.heap, live)
        copy_live(&self.lane, live)
        return list(live.values())

    cdef Py_ssize_t _size(self) except -1:
        return self.heap.tail + self.lane.tail - self.lane.head

    cdef int _insert(self, double time, long long ticket, Activity item) except -1:
        prepare_for(self, item)
        insert(self, Entry(time, ticket, <PyObject*>item))

    cdef int _compact(self) except -1:
        # Freeing an activity can run any code, so a list keeps the dead until the heap is rebuilt.
        cdef list dead = []
        cdef Entry* heap = self.heap.entries
        cdef Entry entry
        cdef Py_ssize_t index, kept = 0
        for index in range(self.heap.tail):
            entry = heap[index]
            if alive(&entry):
                # A restored activity may have two equal entries: keep only this one.
                (<Activity>entry.item).calendar_ticket = 0
                sift_up(heap, kept, entry)
                kept += 1
            else:
                dead.append(<object>entry.item)
                Py_XDECREF(entry.item)
        self.heap.tail = kept
        for index in range(kept):
            (<Activity>heap[index].item).calendar_ticket = heap[index].ticket
        # Compact the lane too, or its dead entries would cause a compaction at every cancel.
        kept = self.lane.head
        for index in range(self.lane.head, self.lane.tail):
            entry = self.lane.entries[index]
            if alive(&entry):
                self.lane.entries[kept] = entry
                kept += 1
            else:
                dead.append(<object>entry.item)
                Py_XDECREF(entry.item)
        self.lane.tail = kept
        if kept == self.lane.head:
            self.lane.head = self.lane.tail = 0
        return 0


cdef int prepare_for(HeapCalendar calendar, Activity item) except -1:
    if item is None:
        raise TypeError("only an activity can go on the calendar, not None.")
    if calendar.heap.tail == calendar.heap.room:
        make_room(&calendar.heap)
    if calendar.lane.tail == calendar.lane.room:
        make_room(&calendar.lane)


# The rare cases have their own functions, so that the usual ones make no call and save no register.

cdef int clear_and_push(HeapCalendar calendar, double time, int band, Activity item) except -1:
    if item is not None and item.calendar_ticket:
        forget(calendar, item)
    prepare_for(calendar, item)
    push(calendar, time, band, item)


cdef Activity pop_past_dead(HeapCalendar calendar, double horizon):
    skip_dead(calendar)
    return pop(calendar, horizon)


cdef int forget(HeapCalendar calendar, Activity item) except -1:
    """Cancel an item that is to be moved. At either end of the heap, it leaves no dead entry."""
    cdef Array* heap = &calendar.heap
    if not heap.tail or item.calendar_ticket & 1 or Py_REFCNT(item) == 1:
        return calendar.cancel(item)
    if heap.entries[heap.tail - 1].ticket == item.calendar_ticket:
        heap.tail -= 1
    elif heap.entries[0].ticket == item.calendar_ticket:
        remove_top(heap)
    else:
        return calendar.cancel(item)
    item.calendar_ticket, calendar.foreground = 0, calendar.foreground - 1
    Py_XDECREF(<PyObject*>item)
    return 0


cdef Array* skip_dead(HeapCalendar calendar) noexcept:
    cdef Array* array = earlier(calendar)
    cdef PyObject* dead
    while array != NULL and not alive(&array.entries[array.head]):
        dead = array.entries[array.head].item
        remove_head(calendar, array)
        Py_XDECREF(dead)
        array = earlier(calendar)
    return array


cdef int copy_live(Array* array, dict live) except -1:
    # Building a tuple can start the collector, which may run any code, so read the array each time.
    cdef Py_ssize_t index = array.head
    cdef Entry entry
    while array.head <= index < array.tail:
        entry = array.entries[index]
        if alive(&entry):
            item = <object>entry.item
            live[entry.ticket] = (entry.time, entry.ticket, item)
        index += 1
    return 0


cdef void release_array(Array* array) noexcept:
    cdef Array old = array[0]
    cdef Py_ssize_t index
    array[0] = Array(NULL, 0, 0, 0)
    for index in range(old.head, old.tail):
        Py_XDECREF(old.entries[index].item)
    PyMem_Free(old.entries)


cdef void release_entries(HeapCalendar calendar) noexcept:
    release_array(&calendar.heap)
    release_array(&calendar.lane)


# The collector cannot see references in C arrays, and every event points back at its
# environment. Without these two slots a dropped environment would never be freed.

cdef traverseproc traverse_fields = (<PyTypeObject*>HeapCalendar).tp_traverse
cdef inquiry clear_fields = (<PyTypeObject*>HeapCalendar).tp_clear


cdef int visit_array(Array* array, visitproc visit, void* argument) noexcept:
    cdef Py_ssize_t index
    cdef int stop
    for index in range(array.head, array.tail):
        stop = visit(array.entries[index].item, argument)
        if stop:
            return stop
    return 0


cdef int traverse(PyObject* calendar, visitproc visit, void* argument) noexcept:
    return (
        visit_array(&(<HeapCalendar>calendar).heap, visit, argument)
        or visit_array(&(<HeapCalendar>calendar).lane, visit, argument)
        or traverse_fields(calendar, visit, argument)
    )


cdef int clear(object calendar) except -1:
    release_entries(calendar)
    return clear_fields(calendar)


(<PyTypeObject*>HeapCalendar).tp_traverse = <traverseproc>traverse
(<PyTypeObject*>HeapCalendar).tp_clear = <inquiry>clear


def fastest_calendar():
    """Return an empty calendar."""
    return HeapCalendar()
