from sojourn.kernel.measuring.monitor cimport Monitor
from sojourn.kernel.scheduling.observer cimport Observer


cdef class ObserverPair(Observer):
    cdef Observer _first, _second


cdef class MonitorPair(Monitor):
    cdef Monitor _first, _second
