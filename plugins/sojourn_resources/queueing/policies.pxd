cdef enum:
    UNSET = -1
    DROP = 0
    RESUME = 1
    RESTART = 2
    REDRAW = 3
