# Resources, stores and containers.

cdef enum Verdict:
    FAILED = -1
    UNUSUAL  # Nothing has been done, and the general method must decide.
    REFUSED
    GRANTED
    GRANTED_GO_ON  # The claim behind is to be tried too.


# Lists

cdef object LIST_POP = list.pop


cdef inline bint is_list(object queue) noexcept:
    return type(queue) is list or has(queue, SORTED)


cdef inline object take(object items, Py_ssize_t index):
    """Do ``list.pop``, with a valid index. A short list keeps its memory, to fill again."""
    cdef Py_ssize_t last = PyList_GET_SIZE(items) - 1
    if (<PyListObject*>items).allocated > 2 * last + 64:
        return LIST_POP(items, index)
    cdef PyObject** slots = (<PyListObject*>items).ob_item
    item = adopt(slots[index])
    if index < last:
        memmove(slots + index, slots + index + 1, (last - index) * sizeof(PyObject*))
    Py_SET_SIZE(<PyObject*>items, last)
    return item


# Priorities

cdef struct Key:
    double priority, time, patient


cdef inline bint read_key(object request, Key* key) noexcept:
    """Copy the key of ``request``, and say whether it was three plain numbers."""
    if not kind(request) & RANKED:
        return False
    cdef PyObject* parts = <PyObject*>(<CorePriorityRequest>request).key
    if type(<object>parts) is not tuple or len(<tuple>parts) != 3:
        return False
    key.priority = plain(<object>PyTuple_GET_ITEM(<object>parts, 0))
    key.time = plain(<object>PyTuple_GET_ITEM(<object>parts, 1))
    key.patient = plain(<object>PyTuple_GET_ITEM(<object>parts, 2))
    return not isnan(key.priority + key.time + key.patient)


cdef inline bint before(Key* a, Key* b) noexcept:
    if a.priority != b.priority:
        return a.priority < b.priority
    return a.time < b.time if a.time != b.time else a.patient < b.patient


cdef Py_ssize_t place_in(object queue, object request) noexcept:
    """Return where sorting would put ``request``, if it would move no other; or else -1."""
    cdef Key new, key, previous = Key(-INFINITY, -INFINITY, -INFINITY)
    cdef Py_ssize_t index, place = 0
    if not read_key(request, &new):
        return -1
    for index in range(PyList_GET_SIZE(queue)):
        if not read_key(<object>PyList_GET_ITEM(queue, index), &key) or before(&key, &previous):
            return -1
        place += not before(&new, &key)
        previous = key
    return place


cdef bint cannot_preempt(object users, CoreClaim request) noexcept:
    """Say whether ``request`` is sure to preempt nobody."""
    cdef Key new, key
    cdef Py_ssize_t index
    if not read_key(request, &new):
        return False
    if (<CorePriorityRequest>request).preempt is False:
        return True
    for index in range(PyList_GET_SIZE(users)):
        if not read_key(<object>PyList_GET_ITEM(users, index), &key) or before(&new, &key):
            return False
    return PyList_GET_SIZE(users) > 0 and (<CorePriorityRequest>request).preempt is True


# The stock ``_do_put`` and ``_do_get``. None of these calls any of the model's code before it has
# reached its verdict.

cdef inline Verdict seize(CoreResource resource, CoreClaim request, bint preemptive) except FAILED:
    cdef double capacity = plain(resource._capacity)
    if isnan(capacity) or type(resource.users) is not list or not kind(resource._env) & NOW:
        return UNUSUAL
    if PyList_GET_SIZE(resource.users) >= capacity:
        return REFUSED if not preemptive or cannot_preempt(resource.users, request) else UNUSUAL
    (<list>resource.users).append(request)
    (<CoreRequest>request).usage_since = resource._env._time
    decide(request, None)
    return GRANTED


cdef inline Verdict free(CoreResource resource, CoreRelease release) except FAILED:
    cdef Py_ssize_t index
    if type(resource.users) is not list or not kind(release.request) & REQUEST:
        return UNUSUAL
    for index in range(PyList_GET_SIZE(resource.users)):
        if PyList_GET_ITEM(resource.users, index) == <PyObject*>release.request:
            take(resource.users, index)
            break
    decide(release, None)
    return GRANTED


cdef inline Verdict shelve(CoreStore store, CoreStorePut put) except FAILED:
    cdef double capacity = plain(store._capacity)
    if isnan(capacity) or type(store.items) is not list:
        return UNUSUAL
    if PyList_GET_SIZE(store.items) >= capacity:
        return REFUSED
    (<list>store.items).append(put.item)
    decide(put, None)
    return GRANTED


cdef inline Verdict fetch(CoreStore store, CoreClaim get) except FAILED:
    if type(store.items) is not list:
        return UNUSUAL
    if not PyList_GET_SIZE(store.items):
        return REFUSED
    decide(get, take(store.items, 0))
    return GRANTED


cdef inline Verdict pour(CoreContainer tank, CoreTransfer claim, bint puts) except FAILED:
    cdef double amount = plain(claim.amount), available = plain(tank._level)
    if puts:
        available = plain(tank._capacity) - available
    if not available >= amount:
        return REFUSED if available < amount else UNUSUAL
    tank._level = tank._level + claim.amount if puts else tank._level - claim.amount
    decide(claim, None)
    return GRANTED_GO_ON


cdef inline Verdict offer(CoreBaseResource resource, int ways, claim) except FAILED:
    """Do the work of ``_do_put`` or ``_do_get``, but leave the claim to be scheduled.

    ``ways`` is what ``ways_of`` says of ``resource``.
    """
    cdef int found = kind(claim)
    if not likely(
        found & CLAIM
        and not (<CoreClaim>claim)._triggered
        and has(claim, SUCCEED)
        and has((<CoreClaim>claim).env, SCHEDULE)
    ):
        return UNUSUAL
    if found & REQUEST and (ways & SEIZES or (ways & PREEMPTS and grants_plainly(resource))):
        return seize(<CoreResource>resource, <CoreClaim>claim, not ways & SEIZES)
    if found & RELEASE and ways & FREES:
        return free(<CoreResource>resource, <CoreRelease>claim)
    if found & STORE_PUT and ways & SHELVES:
        return shelve(<CoreStore>resource, <CoreStorePut>claim)
    if ways & FETCHES:
        return fetch(<CoreStore>resource, <CoreClaim>claim)
    if found & TRANSFER and ways & (FILLS | DRAINS):
        return pour(<CoreContainer>resource, <CoreTransfer>claim, ways & FILLS)
    return UNUSUAL


cdef inline bint grants_plainly(object resource) noexcept:
    """Say whether ``super()._do_put``, in a preemptive resource, is that of ``Resource``."""
    return type(resource) is PreemptiveResource and (
        version_of(<Type*>PriorityResource).traits & SEIZES
    )


# Queues

cdef inline int ways_of(CoreBaseResource resource, bint puts) noexcept:
    """Return the traits that say how ``resource`` serves one of its queues."""
    if puts:
        return traits(resource, TRIGGER_PUT | SEIZES | PREEMPTS | SHELVES | FILLS)
    return traits(resource, TRIGGER_GET | FREES | FETCHES | DRAINS)


cdef inline int stir(CoreBaseResource resource, bint puts, cause) except -1:
    """Call ``_trigger_put`` or ``_trigger_get``. ``resource`` may be None."""
    if likely(has(resource, TRIGGER_PUT if puts else TRIGGER_GET)):
        queue = resource.put_queue if puts else resource.get_queue
        if type(queue) is not list or PyList_GET_SIZE(queue):
            serve(resource, puts)
    elif puts:
        (<object>resource)._trigger_put(cause)
    else:
        (<object>resource)._trigger_get(cause)
    return 0


cdef int serve(CoreBaseResource resource, bint puts) except -1:
    """Do the work of ``CoreBaseResource._serve``."""
    cdef Verdict verdict = GRANTED_GO_ON
    while verdict == GRANTED_GO_ON:
        queue = resource.put_queue if puts else resource.get_queue
        if not is_list(queue):
            return resource._serve(puts, 0)
        if not PyList_GET_SIZE(queue):
            break
        claim = <object>PyList_GET_ITEM(queue, 0)
        verdict = offer(resource, ways_of(resource, puts), claim)
        if verdict == UNUSUAL:
            return resource._serve(puts, 0)
        if verdict != REFUSED:
            post(<CoreEvent>claim, NORMAL)
            if not PyList_GET_SIZE(queue) or take(queue, 0) is not claim:
                raise RuntimeError(f"{'Put' if puts else 'Get'} queue invariant violated")
    return 0


cdef object submit(CoreClaim claim, CoreBaseResource resource, bint puts):
    """Do the work of ``CoreClaim._submit`` for a blank claim, and return it."""
    cdef int ways = ways_of(resource, puts)
    queue = resource.put_queue if puts else resource.get_queue
    env = <object>resource._env
    if not likely(ways & (TRIGGER_PUT | TRIGGER_GET) and kind(env) & NOW and has_room(queue)):
        claim._submit(resource, puts)
        return claim
    claim.resource = resource
    claim.env = <CoreEnvironment>env
    if likely(type((<CoreEnvironment>env)._active) is Runner):
        claim.proc = (<Runner>(<CoreEnvironment>env)._active)._process
    else:
        claim.proc = env.active_process
    claim._puts = puts
    claim._has_prelude = True

    # With nobody ahead of it, a claim that is granted need not pass through the queue.
    cdef Verdict verdict = UNUSUAL
    if not PyList_GET_SIZE(queue):
        verdict = offer(resource, ways, claim)
    if verdict >= GRANTED:
        post(claim, NORMAL)
        return claim
    if type(queue) is list:
        (<list>queue).append(claim)
    else:
        insert(queue, claim)
    if verdict == UNUSUAL:
        serve(resource, puts)
    return claim


cdef inline bint has_room(object queue) except -1:
    return type(queue) is list or (has(queue, SORTED) and queue.maxlen is None)


cdef int insert(object queue, CoreClaim claim) except -1:
    """Do the work of ``SortedQueue.append``."""
    cdef Py_ssize_t place = place_in(queue, claim)
    if place < 0:
        queue.append(claim)
    else:
        PyList_Insert(queue, place, claim)
    return 0


cdef inline object give_back(CoreResource resource, request):
    release = blank(RELEASE_CLAIMS)
    (<CoreRelease>release).request = request
    return submit(<CoreClaim>release, resource, False)


cdef inline object transfer(CoreContainer tank, amount, bint puts):
    if amount <= 0:
        return ContainerPut(tank, amount) if puts else ContainerGet(tank, amount)
    claim = blank(CONTAINER_PUTS if puts else CONTAINER_GETS)
    (<CoreTransfer>claim).amount = amount
    return submit(<CoreClaim>claim, tank, puts)


cdef class RequestMethods(CoreRequest):
    def __exit__(self, exc_type, exc_value, traceback):
        if not (self._triggered and has(self, CANCEL)):
            (<object>self).cancel()
        if exc_type is GeneratorExit:
            return
        resource = <object>self.resource
        if likely(has(resource, RELEASES)):
            give_back(<CoreResource>resource, self)
        else:
            resource.release(self)


cdef class ResourceMethods(CoreResource):
    def request(self):
        return submit(<CoreClaim>blank(REQUESTS), self, True)

    def release(self, request):
        return give_back(self, request)


cdef class PriorityResourceMethods(CoreResource):
    def request(self, priority=0, preempt=True):
        """Ask for a slot. The lower ``priority`` goes first."""
        cdef CorePriorityRequest request = <CorePriorityRequest>blank(PRIORITY_REQUESTS)
        time = self._env._time if kind(self._env) & NOW else (<object>self._env).now
        request.priority = priority
        request.preempt = preempt
        request.time = time
        request.key = (priority, time, not preempt)
        return submit(request, self, True)


cdef class StoreMethods(CoreStore):
    def put(self, item):
        put = blank(STORE_PUTS)
        (<CoreStorePut>put).item = item
        return submit(<CoreClaim>put, self, True)

    def get(self):
        return submit(<CoreClaim>blank(STORE_GETS), self, False)


cdef class ContainerMethods(CoreContainer):
    def put(self, amount):
        return transfer(self, amount, True)

    def get(self, amount):
        return transfer(self, amount, False)
