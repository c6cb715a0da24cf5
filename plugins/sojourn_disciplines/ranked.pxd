from sojourn.kernel.discipline cimport RankedDiscipline
from sojourn.kernel.request cimport Request


cdef class Priority(RankedDiscipline):
    pass


cdef class Preemptive(Priority):
    pass
