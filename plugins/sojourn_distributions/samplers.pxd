cimport cython
from libc cimport math

from sojourn.kernel.distribution cimport Sampler
from sojourn.kernel.streams cimport Stream


@cython.final
cdef class ExponentialSampler(Sampler):
    cdef double _mean
