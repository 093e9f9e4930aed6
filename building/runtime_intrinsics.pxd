# The C of cogrt/runtime/intrinsics.py, which says what each function means.

cdef extern from *:
    """
    static inline PyObject *cogrt_step(PyObject *generator, PyObject *value) {
        PyObject *outcome, *ended;
        if (PyIter_Send(generator, value, &outcome) != PYGEN_RETURN) return outcome;
        ended = PyTuple_Pack(1, outcome);
        Py_DECREF(outcome);
        return ended;
    }

    /* Only machine code counts in words, and it runs only on little-endian machines. */
    static inline void cogrt_add_words(PyObject *sums, PyObject *words) {
        uint64_t *sum = (uint64_t *)PyByteArray_AS_STRING(sums), *word = (uint64_t *)PyBytes_AS_STRING(words);
        Py_ssize_t count = Py_MIN(PyByteArray_GET_SIZE(sums), PyBytes_GET_SIZE(words)) / sizeof *word;
        while (count--) sum[count] += word[count];
    }
    """
    object cogrt_step(object, object)
    void cogrt_add_words(object, object) noexcept
    object PyWeakref_NewRef(object, object)

cpdef inline object step(generator, value):
    return cogrt_step(generator, value)

cpdef inline object weak_reference(referent):
    return PyWeakref_NewRef(referent, None)

cpdef inline object add_words(bytearray sums, bytes words):
    cogrt_add_words(sums, words)
