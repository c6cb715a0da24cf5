cimport cython

from sojourn.kernel.scheduling.calendar cimport Activity
from sojourn.kernel.processes.events cimport Actor, Event, Timeout
from sojourn.kernel.processes.process cimport Process, Task, task_of
from sojourn.kernel.requests.request cimport Request
from sojourn.kernel.scheduling.scheduler cimport Clocked, scheduler_of

cdef double inf


@cython.locals(task=Task)
cpdef list processes(Clocked env)
@cython.locals(item=Activity)
cpdef list calendar(Clocked env, double limit)
cpdef bint has_work(Clocked env) except -1
@cython.locals(task=Task, process=Event)
cpdef list awaited_waiters(Clocked env)
@cython.locals(part=Event)
cdef bint _awaits_process(Event event) except -1
@cython.locals(lease=Request, actor=Actor, event=Event)
cpdef list waiting_owners(list leases)
cpdef list lost_leases(object who)
cpdef Event current_wait(object who)
cdef Actor _actor_of(object who)
cpdef bint was_served(Request request) except -1
cpdef bint ends_by_itself(Request request) except -1
cpdef Event joint_of(Request request)
cpdef object skill_of(Request request)
cpdef tuple parts(Event event)
cpdef bint is_decided(Event event) except -1
cpdef bint may_give_up(Request request) except -1
cpdef double due(Timeout timeout) except? -1
cpdef object past_event(Clocked env)
