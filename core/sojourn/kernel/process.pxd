cimport cython

from sojourn.kernel cimport bands, frames
from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.events cimport Actor, Event
from sojourn.kernel.frames cimport Ended
from sojourn.kernel.scheduler cimport Scheduler


cdef class Task(Actor):
    cdef Scheduler _env
    cdef object _body
    cdef Event _target
    cdef Event _process
    cdef object _label
    cdef long long _number
    cdef long long _serial
    cdef Py_ssize_t _slot

    @cython.final
    cdef int _start(self, Scheduler env, object body, object label, long long number) except -1
    @cython.final
    @cython.locals(env=Scheduler, event=Event, previous=Activity, ended=Ended)
    cdef int _resume(self, object outcome, bint failed) except -1
    cdef object _refuse(self, object target)
    @cython.locals(last=Task, tasks=list, process=Event, face=Process)
    cdef int _end(self, object outcome, bint failed) except -1
    @cython.final
    @cython.locals(interruption=Interruption, target=Event)
    cdef int _interrupt(self, object cause) except -1
    @cython.final
    cdef int _stop_waiting(self) except -1
    @cython.locals(event=Event, stack=list, seen=set)
    cdef bint _is_due(self) except -1
    @cython.locals(process=Process)
    cdef object _public(self)
    cdef str _name(self)


cdef class Interruption(Activity):
    cdef Task _task
    cdef object _cause

    cdef int _aim(self, Task task, object cause) except -1
    @cython.locals(task=Task, target=Event, env=Scheduler)
    cdef int _fire(self) except -1


cdef class Process(Event):
    cdef Task _task
    cdef long long _id
    cdef str _last_name

    @cython.final
    cdef int _represent(self, Task task) except -1
    @cython.final
    cdef int _retire(self) except -1


cdef str _body_name(object body)
