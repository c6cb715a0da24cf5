from sojourn.kernel.processes.events cimport Event as NativeEvent, Waiter
from sojourn_simpy._engine cimport conditions
from sojourn_simpy._engine.twins cimport hooks, members, pools
from sojourn_simpy._engine.loop cimport EventLoop
from sojourn_simpy._engine.event cimport CoreEvent
from sojourn_simpy._engine.twins.pools cimport EventPool
from sojourn_simpy._engine.process cimport CoreProcess
from sojourn_simpy._engine.timeout cimport CoreTimeout

cdef list _MEASURERS
cdef EventPool _EVENTS, _TIMEOUTS, _PROCESSES


cdef class CoreEnvironment(EventLoop):
    pass


cdef class Stopper(Waiter):
    cdef CoreEnvironment _env


cdef object _run(CoreEnvironment env, object until)
cdef object _run_with_hooks(CoreEnvironment env, object until)
cdef object _run_to_native(CoreEnvironment env, NativeEvent until)
