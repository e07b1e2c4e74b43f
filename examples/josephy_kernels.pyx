# "api" exports each function as a capsule, which LowLevelCallable.from_cython picks up.

cdef api int fun(int n, const double *x, double *out, void *user_data) noexcept nogil:
    cdef double a = x[0], b = x[1], c = x[2], d = x[3]
    out[0] = 3 * a * a + 2 * a * b + 2 * b * b + c + 3 * d - 6
    out[1] = 2 * a * a + a + b * b + 3 * c + 2 * d - 2
    out[2] = 3 * a * a + a * b + 2 * b * b + 2 * c + 3 * d - 1
    out[3] = a * a + 3 * b * b + 2 * c + 3 * d - 3
    return 0


cdef api int jac(int n, const double *x, double *out, void *user_data) noexcept nogil:
    cdef double a = x[0], b = x[1]
    out[0], out[1], out[2], out[3] = 6 * a + 2 * b, 2 * a + 4 * b, 1, 3
    out[4], out[5], out[6], out[7] = 4 * a + 1, 2 * b, 3, 2
    out[8], out[9], out[10], out[11] = 6 * a + b, a + 4 * b, 2, 3
    out[12], out[13], out[14], out[15] = 2 * a, 6 * b, 2, 3
    return 0
