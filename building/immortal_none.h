/* Every compiled module begins with this. It stops counting the references to None, as Python 3.12 does for itself.

   Most calls return None and most links hold it, so nearly every other instruction would change that one count, and
   wait for the change before it. The interpreter and machine code still count, so the count drifts. It is therefore
   given a start from which it cannot reach zero or overflow in a century. */

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#if PY_VERSION_HEX < 0x030C0000 && SIZEOF_SIZE_T == 8 && !defined(PYPY_VERSION)

__attribute__((constructor)) static void cogrt_make_none_immortal(void) {
    Py_SET_REFCNT(Py_None, PY_SSIZE_T_MAX / 2);
}

static inline void cogrt_retain(PyObject *value) {
    if (value != Py_None) Py_INCREF(value);
}

static inline void cogrt_release(PyObject *value) {
    if (value != Py_None) Py_DECREF(value);
}

static inline void cogrt_release_if_any(PyObject *value) {
    if (value) cogrt_release(value);
}

#undef Py_INCREF
#undef Py_DECREF
#undef Py_XDECREF
#define Py_INCREF(value) cogrt_retain((PyObject *)(value))
#define Py_DECREF(value) cogrt_release((PyObject *)(value))
#define Py_XDECREF(value) cogrt_release_if_any((PyObject *)(value))

#endif
