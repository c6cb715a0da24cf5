from sojourn.kernel.environment cimport BaseEnvironment


cdef class Environment(BaseEnvironment):
    cdef dict __dict__
