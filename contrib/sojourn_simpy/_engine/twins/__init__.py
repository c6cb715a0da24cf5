"""Operations that need the C API. Each module is written for Cython, and again in Python."""
