from sojourn_simpy._engine.event cimport Timeline

cdef int run(Timeline env, object owner) except -1
