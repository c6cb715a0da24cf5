cimport cython

from sojourn.kernel.environment cimport draw_duration
from sojourn.kernel.randomness.distribution cimport Sampler, sampler_of
from sojourn.kernel.randomness.streams cimport Stream
from sojourn.support.memory.places cimport Places
from sojourn_flows.engine.entity cimport Entity
from sojourn_flows.engine.values cimport Fixed, Value, exact_float

cdef double inf, nan


cdef class ThisEntity(Value):
    pass


cdef class Attribute(Value):
    cdef object key


cdef class SelectedResource(Attribute):
    pass


cdef class Global(Attribute):
    pass


cdef class Index(Value):
    pass


cdef class ResourceLevel(Value):
    cdef Value resource
    cdef str name
    cdef bint is_lookup


cdef class Now(Value):
    pass


cdef class Age(Now):
    pass


cdef class Waited(Now):
    pass


cdef class Mapped(Value):
    cdef object shown
    cdef Value key
    cdef dict table
    cdef Places pairs
    cdef bint is_lookup

    @cython.locals(place=Py_ssize_t)
    cdef inline Value pick(self, Entity entity)
    @cython.final
    @cython.locals(value=Value)
    cdef Value look_up(self, object key)


cdef class Required(Value):
    cdef Value value
    cdef str what


cdef class Operation(Value):
    cdef object function
    cdef Value left, right
    cdef Py_UCS4 sign
    cdef bint compares

    @cython.locals(left=double, right=double, result=double)
    cdef double as_float(self, Entity entity) except? -1
    @cython.locals(answer=double)
    cdef object get(self, Entity entity)
    cdef object apply(self, object left, object right)


cdef class Ordering(Operation):
    cdef tuple shown


cdef class Logic(Operation):
    cdef str symbol
    cdef bint decisive

    @cython.locals(answer=double)
    cdef double as_float(self, Entity entity) except? -1
    @cython.locals(answer=bint)
    cdef object get(self, Entity entity)
    @cython.final
    cdef bint yes_or_no(self, object answer) except -1


@cython.final
cdef class VaryingSampler:
    cdef Sampler sampler
    cdef Value first, second, third, fourth

    @cython.locals(first=double, second=double, third=double, fourth=double)
    cdef bint prepare(self, Entity entity) except -1


cdef class VaryingDraw(Value):
    cdef object recipe
    cdef Stream source
    cdef list parameters, stages
    cdef Sampler sampler

    @cython.locals(number=double)
    cdef object get(self, Entity entity)
    @cython.locals(number=double)
    cdef double number(self, Entity entity) except? -1
    @cython.final
    @cython.locals(stage=VaryingSampler)
    cdef double draw(self, Entity entity) except? -1
    @cython.locals(parameter=Value)
    cdef Sampler make_sampler(self, Entity entity)


cpdef Places first_pairs(dict table)
