# The C of cogrt/values/intrinsics.py, which says what each function means.

cdef extern from *:
    """
    #define COGRT_BEYOND (1LL << 62)

    static inline int cogrt_fits(long long word) {
        return -COGRT_BEYOND < word && word < COGRT_BEYOND;
    }

    static inline long long cogrt_word_of(PyObject *value) {
        int overflow;
        if (!PyLong_CheckExact(value)) return COGRT_BEYOND;
        long long word = PyLong_AsLongLongAndOverflow(value, &overflow);
        return !overflow && cogrt_fits(word) ? word : COGRT_BEYOND;
    }

    static inline long long cogrt_times(long long left, long long right) {
        long long product;
        return !__builtin_mul_overflow(left, right, &product) && cogrt_fits(product) ? product : COGRT_BEYOND;
    }

    /* One step of Euclid's makes the two alike in size, and Stein's binary method does the rest. */
    static inline long long cogrt_common_factor(long long left, long long right) {
        unsigned long long a = llabs(left), b = llabs(right);
        if (a == 1 || b == 1) return 1;
        if (a && b) {
            if (a > b) a %= b; else b %= a;
        }
        if (!a || !b) return a | b;
        int twos = __builtin_ctzll(a | b);
        a >>= __builtin_ctzll(a);
        do {
            b >>= __builtin_ctzll(b);
            unsigned long long less = a < b ? a : b;
            b = a + b - 2 * less;
            a = less;
        } while (b);
        return a << twos;
    }

    static inline int cogrt_compare_products(long long first, long long second, long long third, long long fourth) {
        __int128 left = (__int128)first * second, right = (__int128)third * fourth;
        return (left > right) - (left < right);
    }
    """
    bint cogrt_fits(long long) noexcept
    long long cogrt_word_of(object) noexcept
    long long cogrt_times(long long, long long) noexcept
    long long cogrt_common_factor(long long, long long) noexcept
    int cogrt_compare_products(long long, long long, long long, long long) noexcept
    int PyUnicode_Compare(object, object) noexcept
    Py_ssize_t Py_REFCNT(object) noexcept

# The sources also import these names from Python, which Cython allows only for a `cpdef` function.

cpdef inline bint fits(long long word) noexcept:
    return cogrt_fits(word)

cpdef inline long long word_of(value) noexcept:
    return cogrt_word_of(value)

cpdef inline long long times(long long left, long long right) noexcept:
    return cogrt_times(left, right)

cpdef inline long long common_factor(long long left, long long right) noexcept:
    return cogrt_common_factor(left, right)

cpdef inline Py_ssize_t compare_products(long long first, long long second, long long third, long long fourth) noexcept:
    return cogrt_compare_products(first, second, third, fourth)

cpdef inline Py_ssize_t compare_texts(left, right) noexcept:
    return PyUnicode_Compare(left, right)

cpdef inline Py_ssize_t holders(value) noexcept:
    return Py_REFCNT(value)
