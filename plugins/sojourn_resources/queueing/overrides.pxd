cimport cython


@cython.locals(names=set)
cpdef set overridden_names(object resource)
