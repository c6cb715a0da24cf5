cimport cython

from sojourn.kernel.randomness.distribution cimport Sampler, sampler_of
from sojourn.kernel.environment cimport BaseEnvironment, draw_duration
from sojourn.kernel.randomness.streams cimport Stream
from sojourn_flows.engine.entity cimport Entity

cdef double nan


cdef class Value:
    cdef BaseEnvironment env
    cdef object stream
    cdef object plain

    cdef object get(self, Entity entity)
    @cython.locals(number=double)
    cdef double number(self, Entity entity) except? -1
    cdef double as_float(self, Entity entity) except? -1
    @cython.final
    cdef double convert(self, object value) except? -1
    @cython.final
    cdef object count(self, Entity entity, str what, object least)
    @cython.final
    @cython.locals(number=double)
    cdef bint holds(self, Entity entity, str what) except -1


cdef class Fixed(Value):
    cdef double exact, converted
    cdef bint ready


cdef class Drawn(Value):
    cdef Sampler sampler
    cdef Stream source

    cdef double duration(self) except? -1


cdef class Computed(Value):
    cdef object function
    cdef bint takes_entity


@cython.locals(number=double)
cpdef double exact_float(object value) except? -1
cpdef object own_copy(object value)
@cython.locals(value=Value)
cpdef object evaluate(object formula, Entity entity)
