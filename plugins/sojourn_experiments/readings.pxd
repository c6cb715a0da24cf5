cimport cython

cdef dict READINGS


@cython.locals(measures=list, ranks=list)
cdef object _read(object name, object monitor, dict values, list main)
