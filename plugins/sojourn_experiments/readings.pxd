cimport cython

cdef dict READINGS


@cython.locals(names=dict, keys=tuple)
cpdef object read_monitor(object name, object monitor, dict values, list main)
