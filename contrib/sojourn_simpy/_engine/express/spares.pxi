# Dead events are wiped and used again.
#
# To make and free an instance of a Python class costs more than all else that befalls an event.

cdef enum:
    SPARES = 64  # How many are kept of each class.

cdef struct Pool:
    Type* cls
    Maker make  # The core's own: a model may replace ``__new__``.
    Py_ssize_t count
    PyObject* spares[SPARES]

cdef enum:  # In the order of POOLED. The claims come last.
    EVENTS, TIMEOUTS, STARTS, PROCESSES, RUNNERS, CONDITIONS, ALL_OFS, ANY_OFS
    REQUESTS, PRIORITY_REQUESTS, RELEASE_CLAIMS, STORE_PUTS, STORE_GETS
    CONTAINER_PUTS, CONTAINER_GETS
    POOLS

cdef tuple POOLED = (
    Event, Timeout, Initialize, Process, Runner, Condition, AllOf, AnyOf,
    Request, PriorityRequest, Release, StorePut, StoreGet,
    ContainerPut, ContainerGet,
)

cdef Pool pools[POOLS]
for index in range(POOLS):
    pools[index].cls = <Type*>PyTuple_GET_ITEM(POOLED, index)
    pools[index].make = pools[index].cls.tp_new


cdef Pool* pool_for(Type* cls) noexcept:
    cdef int index
    for index in range(POOLS):
        if pools[index].cls == cls and cls.tp_finalize == NULL:
            return &pools[index]
    return NULL


cdef inline object blank(int index):
    """Return an instance, as ``__new__`` would make it, of the class that has this pool."""
    cdef Pool* pool = &pools[index]
    if not likely(pool.count):
        return pool.make(pool.cls, (), NULL)
    pool.count -= 1
    return adopt(pool.spares[pool.count])


cdef inline void keep(Pool* pool, object spare) noexcept:
    if pool.count < SPARES:
        Py_INCREF(spare)
        pool.spares[pool.count] = <PyObject*>spare
        pool.count += 1


cdef inline void retire(object event, int depth=2) noexcept:
    """Keep ``event`` for ``blank``, if the one reference to it is about to be dropped.

    Do the same for the events that only it refers to, down to ``depth``.
    """
    if references(<PyObject*>event) == 1 and depth:
        wipe(<PyObject*>event, depth - 1)


cdef void wipe(PyObject* dead, int depth) noexcept:
    cdef Type* cls = type_of(dead)
    cdef Pool* pool = version_of(cls).pool
    if (
        pool == NULL
        or pool == &pools[RUNNERS]
        # Could anybody tell it from a new one, or miss its end?
        or (<PyObject**>(<char*>dead + cls.tp_weaklistoffset))[0] != NULL
        or dict_of(dead) != NULL
        or (<CoreEvent>dead)._waiter is not None
        or (<CoreEvent>dead)._callbacks is not None
    ):
        return
    cdef Py_ssize_t index = pool - pools
    if index == TIMEOUTS:
        (<CoreTimeout>dead)._delay = None
    elif index >= REQUESTS:
        wipe_claim(<CoreClaim>dead, index, depth)
    elif index == PROCESSES:
        (<CoreProcess>dead)._generator = (<CoreProcess>dead)._runner = None
    elif index >= CONDITIONS:
        wipe_condition(<CoreCondition>dead, depth)
    wipe_event(<CoreEvent>dead)
    keep(pool, <object>dead)


cdef inline void wipe_event(CoreEvent event) noexcept:
    if event._outcome is not None:
        event._outcome = None
    event.env = event._when = None
    event._triggered = event._processed = event._failed = event._handled = False
    event._final = event._dormant = event._awaited = event._judged = event._has_prelude = False


cdef inline void wipe_claim(CoreClaim claim, Py_ssize_t index, int depth) noexcept:
    if index == RELEASE_CLAIMS:
        request = (<CoreRelease>claim).request
        (<CoreRelease>claim).request = None
        retire(request, depth)
    elif index <= PRIORITY_REQUESTS:
        (<CoreRequest>claim).usage_since = None
        if index == PRIORITY_REQUESTS:
            (<CorePriorityRequest>claim).priority = (<CorePriorityRequest>claim).preempt = None
            (<CorePriorityRequest>claim).time = (<CorePriorityRequest>claim).key = None
    elif index == STORE_PUTS:
        (<CoreStorePut>claim).item = None
    elif index >= CONTAINER_PUTS:
        (<CoreTransfer>claim).amount = None
    claim.resource = claim.proc = None


cdef void wipe_condition(CoreCondition condition, int depth) noexcept:
    cdef tuple parts = condition._events
    condition._outcome = condition._events = condition._evaluate = None
    condition._count = 0
    condition._nested = False
    if parts is not None and references(<PyObject*>parts) == 1:
        for index in range(len(parts)):
            retire(<object>PyTuple_GET_ITEM(parts, index), depth)


cdef inline void retire_runner(Runner runner) noexcept:
    """Do what ``retire`` does, for a runner whose process has ended."""
    if references(<PyObject*>runner) == 1:
        runner._env = runner._process = None
        keep(&pools[RUNNERS], runner)
