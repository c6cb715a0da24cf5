# The code that runs for every event is in this header, so that other modules can inline it.

cimport cython
from cpython.object cimport PyObject

from sojourn.kernel.scheduling.calendar cimport Activity, Calendar


cdef extern from *:
    """
    #ifdef __GNUC__
    #define sojourn_prefetch(address) __builtin_prefetch(address)
    #else
    #define sojourn_prefetch(address) ((void)0)
    #endif
    #define sojourn_differ(a, b) islessgreater(a, b)
    #define sojourn_before(a, b) \\
        (isgreater((b)->time, (a)->time) \\
            || (!isgreater((a)->time, (b)->time) && (a)->ticket < (b)->ticket))
    """
    bint differ "sojourn_differ"(double a, double b) noexcept  # Unlike !=, it ignores NaN.
    void prefetch "sojourn_prefetch"(const void* address) noexcept
    # Without these hints, the C compiler expects each comparison with None or a type to be false.
    bint likely(bint condition) noexcept
    bint unlikely(bint condition) noexcept
    void retain "Py_INCREF"(PyObject* item) noexcept
    Activity adopt "(void*)"(PyObject* reference)  # Takes over an owned reference.


cdef struct Entry:
    double time
    long long ticket
    PyObject* item  # An owned reference.


cdef extern from *:
    bint before "sojourn_before"(const Entry* a, const Entry* b) noexcept


cdef struct Array:
    Entry* entries
    Py_ssize_t head  # The entries in use are [head, tail); the heap's head is 0.
    Py_ssize_t tail
    Py_ssize_t room


@cython.final
cdef class HeapCalendar(Calendar):
    cdef Array heap
    cdef Array lane


cdef int clear_and_push(HeapCalendar calendar, double time, int band, Activity item) except -1
cdef Activity pop_past_dead(HeapCalendar calendar, double horizon)
cdef Array* skip_dead(HeapCalendar calendar) noexcept


cdef inline bint count_before(const Entry* a, const Entry* b) noexcept:
    # ``before`` as a number. Only the test for a tie is a branch, and that is easy to predict.
    return a.time < b.time if likely(differ(a.time, b.time)) else a.ticket < b.ticket


@cython.nonecheck(False)
cdef inline bint alive(const Entry* entry) noexcept:
    return (<Activity>entry.item).calendar_ticket == entry.ticket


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
    if last < 2:
        heap[0] = heap[last]
        return
    while child < last:
        if last > 1000:  # Such a heap outgrows the fastest cache, so fetch two levels ahead.
            prefetch(&heap[4 * child + 3])
            prefetch(&heap[4 * child + 6])
            prefetch(&heap[4 * child + 8])
            prefetch(&heap[4 * child + 10].item)
        child += count_before(&heap[child + 1], &heap[child])
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    sift_up(heap, hole, heap[last])
    # In a large model the next activity is not in the cache, so fetch it while this one runs.
    prefetch(heap[0].item)
    prefetch(<char*>heap[0].item + 64)


@cython.nonecheck(False)
cdef inline Array* earlier(HeapCalendar calendar) noexcept:
    """Return the array whose head is the next entry, dead or alive; or NULL."""
    cdef Array* lane = &calendar.lane
    if not lane.tail:
        return &calendar.heap if calendar.heap.tail else NULL
    if calendar.heap.tail and before(calendar.heap.entries, &lane.entries[lane.head]):
        return &calendar.heap
    return lane


@cython.nonecheck(False)
cdef inline Array* front(HeapCalendar calendar) noexcept:
    """Return the array whose head is the next live entry, or NULL."""
    cdef Array* array = earlier(calendar)
    if likely(array == NULL or alive(&array.entries[array.head])):
        return array
    return skip_dead(calendar)


@cython.nonecheck(False)
cdef inline void remove_head(HeapCalendar calendar, Array* array) noexcept:
    """Remove the head of ``array``, whose reference the caller has taken over."""
    if array == &calendar.heap:
        remove_top(array)
    elif array.head + 1 < array.tail:
        array.head += 1
    else:  # So an empty lane always has the tail 0.
        array.head = array.tail = 0


@cython.nonecheck(False)
cdef inline bint is_full(HeapCalendar calendar) noexcept:
    return calendar.heap.tail == calendar.heap.room or calendar.lane.tail == calendar.lane.room


@cython.nonecheck(False)
cdef inline void insert(HeapCalendar calendar, Entry entry) noexcept:
    """Add an entry, where both arrays have room."""
    cdef Array* lane = &calendar.lane
    retain(entry.item)
    if not differ(entry.time, calendar.time) and (
        not lane.tail or before(&lane.entries[lane.tail - 1], &entry)
    ):
        lane.entries[lane.tail] = entry
        lane.tail += 1
    else:
        sift_up(calendar.heap.entries, calendar.heap.tail, entry)
        calendar.heap.tail += 1


@cython.nonecheck(False)
cdef inline void push(HeapCalendar calendar, double time, int band, Activity item) noexcept:
    """``Calendar.push``, for an item that is not on it."""
    calendar.sequence = calendar.sequence + 2
    calendar.foreground = calendar.foreground + 1
    item.calendar_ticket = band * 0x1_0000_0000_0000LL + calendar.sequence  # BAND_WIDTH
    insert(calendar, Entry(time, item.calendar_ticket, <PyObject*>item))


@cython.nonecheck(False)
cdef inline Activity pop(HeapCalendar calendar, double horizon):
    """``Calendar.pop``."""
    cdef Entry entry
    cdef Array* lane = &calendar.lane
    cdef Array* heap = &calendar.heap
    if lane.tail and not (heap.tail and before(heap.entries, &lane.entries[lane.head])):
        entry = lane.entries[lane.head]
        if unlikely(not entry.time <= horizon):
            return None
        if unlikely(not alive(&entry)):
            return pop_past_dead(calendar, horizon)
        remove_head(calendar, lane)
    elif likely(heap.tail and heap.entries.time <= horizon):
        entry = heap.entries[0]
        if unlikely(not alive(&entry)):
            return pop_past_dead(calendar, horizon)
        remove_top(heap)
    else:
        return None
    if unlikely(entry.ticket & 1):
        calendar._background = calendar._background - 1
    else:
        calendar.foreground = calendar.foreground - 1
    calendar.time, calendar.popped = entry.time, calendar.popped + 1
    (<Activity>entry.item).calendar_ticket = 0
    return adopt(entry.item)
