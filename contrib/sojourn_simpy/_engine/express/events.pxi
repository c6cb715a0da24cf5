# The loop of a run, timeouts, processes and conditions.

cdef enum:
    URGENT = 0
    NORMAL = 1
    CROWD = 1000  # More processes than this do not fit in a processor's cache.

cdef double EXACT = 2.0**52  # Up to here, integers and their differences are floats too.


cdef inline double plain(object number) noexcept:
    """Return a float that acts just as ``number`` does, or NaN if there is none."""
    cdef int overflow
    cdef double whole
    if PyFloat_CheckExact(number):
        return PyFloat_AS_DOUBLE(number)
    if PyLong_CheckExact(number) or type(number) is bool:
        whole = PyLong_AsLongLongAndOverflow(number, &overflow)
        if not overflow and fabs(whole) < EXACT:
            return whole
    return NAN


# Scheduling

cdef inline bint is_ordinary(CoreEnvironment env) noexcept:
    return env._ordinary and type(env._calendar) is HeapCalendar


cdef inline int push(
    CoreEnvironment env, CoreEvent event, int priority, time, double clock
) except -1:
    """Do the work of ``_enter``. ``clock`` is ``time`` as a float."""
    if not likely(is_ordinary(env) and not event._ticket):
        return env._enter(event, priority, time)
    heap.push(<HeapCalendar>env._calendar, clock, bands.URGENT + priority * bands.STRIDE, event)
    event._when = time
    return 0


cdef inline int push_after(CoreEnvironment env, CoreEvent event, int priority, delay) except -1:
    time = env._time + delay
    cdef double clock = plain(time)
    if isnan(clock) and PyFloat_Check(time):  # NumPy's, for one.
        clock = PyFloat_AS_DOUBLE(time)
    if isnan(clock):
        return env._enter(event, priority, time)
    return push(env, event, priority, time, clock)


cdef inline int push_now(CoreEnvironment env, CoreEvent event, int priority) except -1:
    return push(env, event, priority, env._time, env._clock)


cdef inline int post(CoreEvent event, int priority) except -1:
    """Call ``event.env.schedule``, with no more arguments than SimPy would give it."""
    env = <object>event.env
    if likely(has(env, SCHEDULE)):
        push_now(<CoreEnvironment>env, event, priority)
    elif priority == NORMAL:
        env.schedule(event)
    else:
        env.schedule(event, priority)
    return 0


cdef inline void decide(CoreEvent event, value) noexcept:
    """Give ``event`` the outcome of a success."""
    event._triggered = True
    event._failed = False
    if event._outcome is not value:
        event._outcome = value


# Stepping

cdef inline int take_step(CoreEnvironment env) except -1:
    """Do the work of ``_take_step``."""
    if not likely(is_ordinary(env) and env._calendar.foreground):
        return env._take_step()
    cdef HeapCalendar calendar = <HeapCalendar>env._calendar
    cdef bint crowded = calendar.heap.tail > CROWD
    if crowded:
        fetch_body(calendar)
    cdef Activity item = heap.pop(calendar, INFINITY)
    if crowded and calendar.heap.tail:
        fetch_fields(calendar)
    cdef int found = kind(item)
    if likely(found & EVENT):
        env._clock = calendar.time
        env._time = (<CoreEvent>item)._when
        fire(<CoreEvent>item, found)
        retire(item)
    elif item is not None:
        if env._clock != calendar.time:
            env._time = env._clock = calendar.time
        item._fire()
    return 0


# In a large model, an event, its runner and its generator have all left the cache since they were
# last used. Each leads to the next, so they are fetched in stages, ahead of time.

cdef void fetch_fields(HeapCalendar calendar) noexcept:
    cdef PyObject* item = calendar.heap.entries[0].item
    if kind(<object>item) & EVENT:
        prefetch(<char*>item + dict_offset)
        prefetch(<char*>item + 128)
        prefetch(<PyObject*>(<CoreEvent>item)._when)
        prefetch(<PyObject*>(<CoreEvent>item)._waiter)
        prefetch(<char*><PyObject*>(<CoreEvent>item)._waiter + 56)
        if type_of(item) == pools[TIMEOUTS].cls:
            prefetch(<PyObject*>(<CoreTimeout>item)._delay)


cdef void fetch_body(HeapCalendar calendar) noexcept:
    cdef PyObject* item = calendar.heap.entries[0].item
    cdef int index
    if kind(<object>item) & EVENT and type((<CoreEvent>item)._waiter) is Runner:
        for index in range(4):
            prefetch(<char*><PyObject*>(<Runner>(<CoreEvent>item)._waiter)._body + 64 * index)
    for index in range(1, 3):  # One of these is next but one.
        prefetch(calendar.heap.entries[index].item)
        prefetch(<char*>calendar.heap.entries[index].item + 48)
        prefetch(<char*>calendar.heap.entries[index].item + 96)


cdef inline int fire(CoreEvent event, int found) except -1:
    """Do the work of ``CoreEvent._fire``, for an event whose class has the traits ``found``."""
    if not likely(event._callbacks is None):
        return event._fire()
    event._processed = True
    if event._has_prelude:
        if found & CLAIM:
            resource = (<CoreClaim>event).resource
            stir(resource, not (<CoreClaim>event)._puts, event)
        elif found & CONDITION:
            conclude(<CoreCondition>event)
        else:
            event._prelude()
    if event._waiter is not None:
        waiter = event._waiter
        event._waiter = None
        if event._failed:
            waiter._notify(event)
        elif likely(type(waiter) is Runner and (<Runner>waiter)._env._observer is None):
            if resume(<Runner>waiter, event):
                retire_runner(<Runner>waiter)
        elif has(waiter, CHECK):
            count(<CoreCondition>waiter, event)
        else:
            waiter._notify(event)
    if not likely(not event._failed or event._handled):
        raise copy_error(event._outcome)
    return 0


cdef inline bint resume(Runner runner, CoreEvent event) except -1:
    """Do the work of ``Runner._notify``. Return true if that has seen the body return."""
    cdef PyObject* given
    runner._env._active = runner
    body, outcome = runner._body, event._outcome
    cdef PySendResult status = PyIter_Send(body, outcome, &given)
    if status == PYGEN_ERROR:
        runner._follow(frames.caught())
        return False
    target = adopt(given)
    if status == PYGEN_RETURN:
        finish(runner, target)
        return True
    if not likely(
        kind(target) & EVENT and is_vacant(<CoreEvent>target) and runner._env._observer is None
    ):
        runner._follow(target)
        return False
    (<CoreEvent>target)._waiter = runner
    runner._target = <CoreEvent>target
    runner._env._active = None
    return False


cdef inline bint is_vacant(CoreEvent event) noexcept:
    return not event._processed and event._waiter is None and event._callbacks is None


cdef int finish(Runner runner, outcome) except -1:
    """Do the work of ``Runner._end``, for a body that has returned."""
    if runner._env._observer is not None:
        runner._end(outcome, False)
    else:
        runner._body = runner._target = (<CoreProcess>runner._process)._runner = None
        decide(<CoreEvent>runner._process, outcome)
        post(<CoreEvent>runner._process, NORMAL)
    runner._env._active = None
    return 0


cdef object start(CoreEnvironment env, generator):
    """Do the work of ``CoreProcess._start``."""
    cdef CoreProcess process = <CoreProcess>blank(PROCESSES)
    if not likely(PyGen_CheckExact(generator) and kind(process) & RESUME):
        process._start(env, generator)
        return process
    cdef Runner runner = <Runner>blank(RUNNERS)
    cdef CoreEvent beginning = <CoreEvent>blank(STARTS)
    env._serial += 1
    process.env = env
    process._generator = generator
    process._process_number = env._serial
    process._runner = runner
    runner._env = env
    runner._body = generator
    runner._process = process
    runner._target = beginning
    beginning.env = env
    beginning._triggered = True
    beginning._waiter = runner
    post(beginning, URGENT)
    return process


# Conditions

cdef object combine(CoreEnvironment env, int pool, tuple events, bint every):
    """Do the work of ``conditions.combine``, for pending parts that are not conditions."""
    cdef bint usual = len(events) > 0
    for event in events:
        if (
            kind(event) & (EVENT | CONDITION) != EVENT
            or (<CoreEvent>event).env is not env
            or (<CoreEvent>event)._processed
        ):
            usual = False
    if not usual:
        return conditions.combine(env, <object>pools[pool].cls, events, every)
    cdef CoreCondition condition = <CoreCondition>blank(pool)
    condition.env = env
    condition._evaluate = all_events if every else any_events
    condition._events = events
    condition._has_prelude = True
    for event in events:
        (<CoreEvent>event)._join(condition)
    return condition


cdef object pair(CoreEvent event, other, bint every):
    env = <object>event.env
    if likely(kind(env) & ENVIRONMENT):
        return combine(<CoreEnvironment>env, CONDITIONS, (event, other), every)
    return CoreEvent.__and__(event, other) if every else CoreEvent.__or__(event, other)


cdef int count(CoreCondition condition, CoreEvent part) except -1:
    """Do the work of ``CoreCondition._check``, for a part that has succeeded."""
    if condition._triggered:
        return 0
    condition._count += 1
    if not condition._is_met():
        return 0
    if condition._triggered or not has(condition, SUCCEED):
        (<object>condition).succeed()
        return 0
    decide(condition, None)
    return post(condition, NORMAL)


cdef int conclude(CoreCondition condition) except -1:
    """Do the work of ``CoreCondition._prelude``."""
    cdef tuple parts = condition._events
    if condition._nested or condition._failed or parts is None:
        return condition._prelude()
    cdef list happened = []
    for part in parts:
        if not kind(part) & EVENT:
            return condition._prelude()
        if (<CoreEvent>part)._processed:
            happened.append(part)
        else:
            (<CoreEvent>part)._drop(condition)
    value = (<Type*>CoreConditionValue).tp_new(<Type*>ConditionValue, (), NULL)
    (<CoreConditionValue>value).events = happened
    condition._outcome = value
    return 0


cdef class EventMethods(CoreEvent):
    def succeed(self, value=None):
        if self._triggered:
            return CoreEvent.succeed(self, value)
        decide(self, value)
        post(self, NORMAL)
        return self

    def _either(self, other, /):
        return pair(self, other, False)

    def _both(self, other, /):
        return pair(self, other, True)


cdef class EnvironmentMethods(CoreEnvironment):
    def event(self):
        event = blank(EVENTS)
        (<CoreEvent>event).env = self
        return event

    def timeout(self, delay, value=None):
        if delay < 0:
            return Timeout(self, delay, value)
        timeout = blank(TIMEOUTS)
        (<CoreTimeout>timeout).env = self
        (<CoreTimeout>timeout)._delay = delay
        decide(<CoreTimeout>timeout, value)
        if likely(has(self, SCHEDULE)):
            push_after(self, <CoreTimeout>timeout, NORMAL, delay)
        else:
            (<object>self).schedule(timeout, NORMAL, delay)
        return timeout

    def process(self, generator):
        return start(self, generator)

    def all_of(self, events):
        return combine(self, ALL_OFS, tuple(events), True)

    def any_of(self, events):
        return combine(self, ANY_OFS, tuple(events), False)

    def schedule(self, event, priority=1, delay=0):
        if kind(event) & EVENT and type(priority) is int and fabs(plain(priority)) <= 1:
            push_after(self, <CoreEvent>event, priority, delay)
        else:
            self._enter(event, priority, self._time + delay)

    def peek(self):
        calendar = self._calendar
        item = calendar.first() if is_ordinary(self) else None
        return (<CoreEvent>item)._when if kind(item) & EVENT else CoreEnvironment.peek(self)

    def step(self):
        take_step(self)

    def _step_on(self):
        while not self._halted:
            self._countdown -= 1
            if self._countdown <= 0:
                self._checkpoint()
            if likely(has(self, STEP)):
                take_step(self)
            else:
                (<object>self).step()
