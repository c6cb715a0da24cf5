cimport cython

from sojourn.kernel.processes cimport frames, stages
from sojourn.kernel.scheduling cimport bands
from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.processes.events cimport Actor, Event, Waiter
from sojourn.kernel.processes.frames cimport Ended
from sojourn.kernel.scheduling.scheduler cimport Clocked, Scheduler


cdef tuple _NATIVE


cdef class Task(Actor):
    cdef Clocked env
    cdef Scheduler scheduler
    cdef object body
    cdef Event target
    cdef Event process
    cdef long long serial
    cdef dict attributes
    cdef object draws
    cdef int last_stage
    cdef list _kept
    cdef object _label
    cdef long long _number
    cdef Py_ssize_t _slot

    @cython.final
    cdef int prepare(self, Clocked env, object body, object label, long long number) except -1
    @cython.final
    cdef int enrol(self) except -1
    @cython.final
    cdef int start(self, bint fresh) except -1
    @cython.final
    @cython.locals(scheduler=Scheduler, event=Event, previous=Activity, ended=Ended)
    cdef int resume(self, object outcome, bint failed) except -1
    @cython.final
    cdef object _take_failure(self, Event event)
    cdef object _yield_error(self, object target)
    @cython.locals(last=Task, tasks=list, process=Event, typed=Process)
    cdef int end(self, object outcome, bint failed) except -1
    @cython.final
    @cython.locals(waiter=Waiter, parent=Task)
    cdef int _pass_on_stage(self, Event process) except -1
    @cython.final
    cdef int _release_kept(self) except -1
    @cython.final
    @cython.locals(interruption=Interruption, target=Event)
    cdef int interrupt(self, object cause) except -1
    @cython.final
    cdef int stop_waiting(self) except -1
    @cython.locals(event=Event, stack=list, seen=set)
    cdef bint is_due_now(self) except -1
    @cython.locals(process=Process)
    cdef object public_face(self)
    cdef str name(self)


cdef class Interruption(Activity):
    cdef Task _task
    cdef object _cause

    cdef int _schedule(self, Task task, object cause) except -1
    cdef int handle_due(self) except -1


cdef class Process(Event):
    cdef Task _task
    cdef long long _id
    cdef str _last_name
    cdef dict _attributes

    @cython.final
    cdef int _bind_task(self, Task task) except -1
    @cython.final
    cdef int _unbind_task(self) except -1


cpdef int stage_of(object error) except -1
cpdef Task task_of(Process process)
cpdef object check_body(object body, str caller)
cdef str _body_name(object body)
