# cython: nonecheck=False
"""The loop of a run. ``loop.py`` is the plain twin.

It spells out what ``step``, ``CoreEvent._fire`` and ``Driver._notify`` do in the usual case, with
one check of each object's type, and hands any other case over to them.
"""

from libc.math cimport INFINITY

from sojourn.kernel cimport frames
from sojourn.kernel.calendar cimport Activity
from sojourn_simpy._engine cimport shortcuts
from sojourn_simpy._engine.event cimport CoreEvent, Timeline
from sojourn_simpy._engine.process cimport Driver

from sojourn_simpy._engine.event import copy_error


cdef int run(Timeline env, object owner) except -1:
    """Do what ``env.step`` does until it raises, or until ``env`` is halted.

    ``owner`` is the class that defines the stock ``step``.
    """
    cdef Activity item
    while not env._halted:
        env._countdown = env._countdown - 1
        if env._countdown <= 0:
            env._checkpoint()
        if env._calendar is None or not (
            shortcuts.stock(env, "step", owner) and env._calendar.foreground
        ):
            (<object>env).step()
            continue
        item = env._calendar.pop(INFINITY)
        if isinstance(item, CoreEvent):
            env._time = (<CoreEvent>item)._when
            env._clock = env._calendar.time
            fire(<CoreEvent>item)
            shortcuts.retire(item)
        elif item is not None:
            if env._clock != env._calendar.time:
                env._time = env._clock = env._calendar.time
            item._fire()
        item = None
    return 0


cdef inline int fire(CoreEvent event) except -1:
    if event._callbacks is not None:
        return event._fire()
    event._processed = True
    if event._has_prelude:
        event._prelude()
    if event._waiter is not None:
        waiter = event._waiter
        event._waiter = None
        if type(waiter) is Driver and not event._failed and (<Driver>waiter)._env._observer is None:
            resume(<Driver>waiter, event)
        else:
            waiter._notify(event)
    if event._failed and not event._handled:
        raise copy_error(event._outcome)
    return 0


cdef inline int resume(Driver driver, CoreEvent event) except -1:
    driver._env._active = driver
    target = frames.send(driver._body, event._outcome)
    if not (
        isinstance(target, CoreEvent)
        and not (<CoreEvent>target)._processed
        and (<CoreEvent>target)._waiter is None
        and (<CoreEvent>target)._callbacks is None
        and driver._env._observer is None
    ):
        return driver._follow(target)
    (<CoreEvent>target)._waiter = driver
    driver._target = <CoreEvent>target
    driver._env._active = None
    return 0
