cimport cython

from sojourn.kernel.distribution cimport Distribution, Sampler
from sojourn.kernel.environment cimport BaseEnvironment
from sojourn.kernel.streams cimport Stream
from sojourn_flows.entity cimport Entity


cdef class Value:
    cdef BaseEnvironment env
    cdef object stream
    cdef object plain

    cdef object get(self, Entity entity)
    @cython.locals(found=Distribution)
    cdef double number(self, Entity entity) except? -1


cdef class Fixed(Value):
    cdef object value
    cdef double converted
    cdef bint ready


cdef class Drawn(Value):
    cdef Distribution distribution
    cdef Sampler sampler
    cdef Stream source


cdef class Computed(Value):
    cdef object function
    cdef bint takes_entity


cdef class Read(Value):
    cdef object lookup
    cdef object key
    cdef bint noted

    @cython.locals(known=dict)
    cdef object get(self, Entity entity)
