cdef enum:
    CAPACITY = 0
    COMPLETION = 1
    URGENT = 2
    NORMAL = 3
    ARRIVAL = 4
    EXPIRY = 5
    OBSERVATION = 6
