cimport cython

cdef dict READINGS


@cython.locals(names=dict, keys=tuple)
cdef object _read(object name, object monitor, dict values, list main)
