cimport cython

from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.conditions cimport Condition
from sojourn.kernel.events cimport Event, Timeout
from sojourn.kernel.process cimport Process, Task
from sojourn.kernel.request cimport Request
from sojourn.kernel.scheduler cimport Scheduler

cdef double inf


@cython.locals(task=Task)
cpdef list processes(Scheduler env)
@cython.locals(item=Activity)
cpdef list calendar(Scheduler env, double limit)
@cython.locals(task=Task, process=Event, nowhere=set)
cpdef list joiners(Scheduler env)
@cython.locals(request=Request, part=Event)
cpdef bint may_block(Event event, object contested) except -1
cpdef tuple parts(Condition condition)
cpdef bint decided(Event event) except -1
cpdef bint may_give_up(Request request) except -1
cpdef double due(Timeout timeout) except? -1
@cython.locals(event=Event)
cpdef object past_event(Scheduler env)
cpdef bint divert(Scheduler env, object function, tuple arguments=*) except -1
cpdef int queue_number(Request request) except -1
