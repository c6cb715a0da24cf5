# cython: nonecheck=False
"""The calendar as a binary heap of C structs. ``heap.py`` is its plain twin.

Entries that are due now, and come in order, skip the heap: they go through a
first-in first-out lane, and the earlier of the two heads is next.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject, PyTypeObject, inquiry, traverseproc, visitproc
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.math cimport INFINITY
from libc.string cimport memmove

from sojourn.kernel.calendar cimport BAND_WIDTH, Activity, Calendar

COMPILED = True

cdef extern from *:
    """
    #ifdef __GNUC__
    #define sojourn_prefetch(address) __builtin_prefetch(address)
    #else
    #define sojourn_prefetch(address) ((void)0)
    #endif
    """
    void prefetch "sojourn_prefetch"(const void* address) noexcept


cdef struct Entry:
    double time
    long long ticket
    PyObject* item  # An owned reference.


cdef struct Array:
    Entry* entries
    Py_ssize_t head  # The entries in use are [head, tail); the heap's head is 0.
    Py_ssize_t tail
    Py_ssize_t room


cdef inline bint before(const Entry* a, const Entry* b) noexcept:
    return (a.time < b.time) | ((a.time == b.time) & (a.ticket < b.ticket))


cdef inline bint alive(const Entry* entry) noexcept:
    return (<Activity>entry.item)._ticket == entry.ticket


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


cdef inline void sift_up(Entry* heap, Py_ssize_t hole, Entry entry) noexcept:
    cdef Py_ssize_t parent
    while hole:
        parent = (hole - 1) >> 1
        if not before(&entry, &heap[parent]):
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole] = entry


cdef inline void remove_top(Array* array) noexcept:
    # The last entry nearly always belongs near the bottom, so sink the hole all the
    # way and let the entry rise: half the comparisons, and no branch to mispredict.
    cdef Entry* heap = array.entries
    cdef Py_ssize_t hole = 0, child = 1, last = array.tail - 1
    array.tail = last
    if not last:
        return
    while child < last:
        child += before(&heap[child + 1], &heap[child])
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    sift_up(heap, hole, heap[last])
    # In a large model the next activity is cold: fetch it while this one runs.
    prefetch(heap[0].item)
    prefetch(<char*>heap[0].item + 64)


@cython.final
cdef class HeapCalendar(Calendar):
    """A calendar whose times are C doubles."""

    cdef Array heap
    cdef Array lane

    def __dealloc__(self):
        release_entries(self)

    cpdef int push(self, double time, int band, Activity item) except -1:
        if item is None:
            raise TypeError("only an activity can go on the calendar, not None.")
        if item._ticket:
            self.cancel(item)
        self._sequence = self._sequence + 2
        cdef long long ticket = band * BAND_WIDTH + self._sequence
        add(self, time, ticket, item)
        item._ticket = ticket
        self.foreground = self.foreground + 1
        return 0

    cpdef Activity pop(self, double horizon):
        cdef Array* array = front(self)
        if array == NULL or not array.entries[array.head].time <= horizon:
            return None
        cdef Entry entry = array.entries[array.head]
        remove_head(self, array)
        cdef Activity item = <Activity>entry.item
        Py_XDECREF(entry.item)
        item._ticket = 0
        if entry.ticket & 1:
            self._background = self._background - 1
        else:
            self.foreground = self.foreground - 1
        self.time = entry.time
        return item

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

    cdef int _insert(self, object time, long long ticket, Activity item) except -1:
        if item is None:
            raise TypeError("only an activity can go on the calendar, not None.")
        return add(self, time, ticket, item)

    cdef int _compact(self) except -1:
        # Letting go of an activity can run any code, so the dead are kept in a list
        # until the heap is whole again.
        cdef list dead = []
        cdef Entry* heap = self.heap.entries
        cdef Entry entry
        cdef Py_ssize_t index, kept = 0
        for index in range(self.heap.tail):
            entry = heap[index]
            if alive(&entry):
                # A restored activity may have two equal entries: keep only this one.
                (<Activity>entry.item)._ticket = 0
                sift_up(heap, kept, entry)
                kept += 1
            else:
                dead.append(<object>entry.item)
                Py_XDECREF(entry.item)
        self.heap.tail = kept
        for index in range(kept):
            (<Activity>heap[index].item)._ticket = heap[index].ticket
        # The lane's dead count too, or a long dead lane would ask for a sweep each time.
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


cdef inline int add(HeapCalendar calendar, double time, long long ticket, Activity item) except -1:
    cdef Entry entry = Entry(time, ticket, <PyObject*>item)
    cdef Array* array = &calendar.lane
    if time != calendar.time or (array.tail and not before(&array.entries[array.tail - 1], &entry)):
        array = &calendar.heap
    if array.tail == array.room:
        make_room(array)
    if array == &calendar.heap:
        sift_up(array.entries, array.tail, entry)
    else:
        array.entries[array.tail] = entry
    array.tail += 1
    Py_INCREF(item)
    return 0


cdef inline Array* earlier(HeapCalendar calendar) noexcept:
    """Return the array whose head is the next entry, dead or alive; or NULL."""
    cdef Array* lane = &calendar.lane
    if not calendar.heap.tail:
        return lane if lane.tail else NULL
    if lane.tail and not before(calendar.heap.entries, &lane.entries[lane.head]):
        return lane
    return &calendar.heap


cdef inline void remove_head(HeapCalendar calendar, Array* array) noexcept:
    """Remove the head of ``array``, whose reference the caller has taken over."""
    if array == &calendar.heap:
        remove_top(array)
    else:
        array.head += 1
        if array.head == array.tail:  # So an empty lane always has the tail 0.
            array.head = array.tail = 0


cdef Array* skip_dead(HeapCalendar calendar) noexcept:
    cdef Array* array = earlier(calendar)
    cdef PyObject* dead
    while array != NULL and not alive(&array.entries[array.head]):
        dead = array.entries[array.head].item
        remove_head(calendar, array)
        Py_XDECREF(dead)
        array = earlier(calendar)
    return array


cdef inline Array* front(HeapCalendar calendar) noexcept:
    """Return the array whose head is the next live entry, or NULL."""
    cdef Array* array = earlier(calendar)
    return array if array == NULL or alive(&array.entries[array.head]) else skip_dead(calendar)


cdef int copy_live(Array* array, dict live) except -1:
    # Building a tuple can start the collector, and so any code: index afresh each time.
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
    """Return an empty calendar for times that are floats."""
    return HeapCalendar()
