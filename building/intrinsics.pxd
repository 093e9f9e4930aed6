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

    typedef unsigned __int128 cogrt_size;
    #define COGRT_BEYOND_WIDE ((__int128)1 << 126)

    static inline cogrt_size cogrt_size_of(__int128 wide) {
        return wide < 0 ? -(cogrt_size)wide : (cogrt_size)wide;
    }

    static inline int cogrt_fits_wide(__int128 wide) {
        return -COGRT_BEYOND_WIDE < wide && wide < COGRT_BEYOND_WIDE;
    }

    static inline int cogrt_bit_count(__int128 wide) {
        cogrt_size size = cogrt_size_of(wide);
        return size >> 64 ? 128 - __builtin_clzll(size >> 64) : size ? 64 - __builtin_clzll(size) : 0;
    }

    /* The test for overflow is on unsigned numbers, for which no compiler needs a function of its own library. */
    static inline __int128 cogrt_times(__int128 left, __int128 right) {
        cogrt_size size;
        if (__builtin_mul_overflow(cogrt_size_of(left), cogrt_size_of(right), &size) || size >> 126)
            return COGRT_BEYOND_WIDE;
        return left * right;
    }

    /* Euclid's steps make the two single words and alike in size, and Stein's binary method does the rest. */
    static inline __int128 cogrt_common_factor(__int128 left, __int128 right) {
        cogrt_size first = cogrt_size_of(left), second = cogrt_size_of(right);
        if (first == 1 || second == 1) return 1;
        while (first && second && (first | second) >> 64) {
            if (first > second) first %= second; else second %= first;
        }
        if (!first || !second) return first | second;
        unsigned long long a = first, b = second;
        if (a > b) a %= b; else b %= a;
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

    /* The upper half of the product of two numbers of at most 127 bits. */
    static inline cogrt_size cogrt_upper_half(cogrt_size left, cogrt_size right) {
        cogrt_size left_low = (unsigned long long)left, right_low = (unsigned long long)right;
        cogrt_size middle = (left_low * right_low >> 64) + left_low * (right >> 64) + (left >> 64) * right_low;
        return (left >> 64) * (right >> 64) + (middle >> 64);
    }

    static inline int cogrt_compare_products(__int128 first, __int128 second, __int128 third, __int128 fourth) {
        if ((first < 0) != (third < 0)) return first < 0 ? -1 : 1;
        cogrt_size left = cogrt_upper_half(cogrt_size_of(first), second);
        cogrt_size right = cogrt_upper_half(cogrt_size_of(third), fourth);
        if (left == right) {
            left = cogrt_size_of(first) * second;
            right = cogrt_size_of(third) * fourth;
        }
        return ((left > right) - (left < right)) * (first < 0 ? -1 : 1);
    }
    """
    ctypedef long long Int128 "__int128"
    bint cogrt_fits(long long) noexcept
    long long cogrt_word_of(object) noexcept
    bint cogrt_fits_wide(Int128) noexcept
    int cogrt_bit_count(Int128) noexcept
    Int128 cogrt_times(Int128, Int128) noexcept
    Int128 cogrt_common_factor(Int128, Int128) noexcept
    int cogrt_compare_products(Int128, Int128, Int128, Int128) noexcept
    int PyUnicode_Compare(object, object) noexcept
    Py_ssize_t Py_REFCNT(object) noexcept

# The sources also import these names from Python, which Cython allows only for a `cpdef` function.

cpdef inline bint fits(long long word) noexcept:
    return cogrt_fits(word)

cpdef inline long long word_of(value) noexcept:
    return cogrt_word_of(value)

cpdef inline bint fits_wide(Int128 wide) noexcept:
    return cogrt_fits_wide(wide)

cpdef inline Py_ssize_t bit_count(Int128 wide) noexcept:
    return cogrt_bit_count(wide)

cpdef inline Int128 times(Int128 left, Int128 right) noexcept:
    return cogrt_times(left, right)

cpdef inline Int128 common_factor(Int128 left, Int128 right) noexcept:
    return cogrt_common_factor(left, right)

cpdef inline Py_ssize_t compare_products(Int128 first, Int128 second, Int128 third, Int128 fourth) noexcept:
    return cogrt_compare_products(first, second, third, fourth)

cpdef inline Py_ssize_t compare_texts(left, right) noexcept:
    return PyUnicode_Compare(left, right)

cpdef inline Py_ssize_t holders(value) noexcept:
    return Py_REFCNT(value)
