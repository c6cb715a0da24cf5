cimport cython

from sojourn.kernel cimport frames
from sojourn.kernel.events cimport Event as NativeEvent
from sojourn.kernel.frames cimport Ended
from sojourn.kernel.process cimport Task
from sojourn.kernel.scheduler cimport Scheduler
from sojourn_simpy._engine.event cimport CoreEvent, Timeline
from sojourn_simpy._engine cimport shortcuts

cdef bint COMPILED
cdef object GeneratorType


cdef class Driver(Task):
    @cython.final
    @cython.locals(env=Scheduler, event=NativeEvent, ended=Ended)
    cdef int _follow(self, object target) except -1
    @cython.final
    cdef object _deliver(self, NativeEvent event)
    @cython.final
    @cython.locals(event=NativeEvent)
    cdef NativeEvent _native(self, object target)
    @cython.locals(process=CoreProcess)
    cdef int _end(self, object outcome, bint failed) except -1
    @cython.locals(interruption=CoreInterruption)
    cdef int _lose(self, NativeEvent lease, object cause) except -1


cdef class HookedDriver(Driver):
    pass


cdef class CoreProcess(CoreEvent):
    cdef Driver _driver
    cdef readonly object _generator
    cdef readonly long long _process_number

    @cython.final
    @cython.locals(driver=Driver, start=CoreEvent)
    cdef int _start(self, Timeline env, object generator) except -1


cdef class CoreInterruption(CoreEvent):
    cdef readonly CoreProcess process

    @cython.final
    @cython.locals(driver=Driver)
    cdef int _aim(self, CoreProcess process, object cause) except -1
    @cython.locals(driver=Driver, target=NativeEvent)
    cdef int _prelude(self) except -1


@cython.locals(target=NativeEvent)
cdef bint _waits_natively(Driver driver, bint granted) except -1
