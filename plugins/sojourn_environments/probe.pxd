cimport cython

from sojourn.kernel.calendar cimport Activity
from sojourn.kernel.conditions cimport Condition
from sojourn.kernel.events cimport Event, Timeout
from sojourn.kernel.process cimport Process, Task
from sojourn.kernel.request cimport Request
from sojourn.kernel.scheduler cimport Clocked, scheduler_of

cdef double inf


@cython.locals(task=Task)
cpdef list processes(Clocked env)
@cython.locals(item=Activity)
cpdef list calendar(Clocked env, double limit)
@cython.locals(task=Task, process=Event, nowhere=set)
cpdef list joiners(Clocked env)
@cython.locals(request=Request, part=Event)
cpdef bint may_block(Event event, object contested) except -1
cpdef tuple parts(Event event)
cpdef bint decided(Event event) except -1
cpdef bint may_give_up(Request request) except -1
cpdef double due(Timeout timeout) except? -1
@cython.locals(event=Event)
cpdef object past_event(Clocked env)
cpdef int queue_number(Request request) except -1
