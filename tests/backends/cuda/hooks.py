"""Redirects CuPy's calls of the CUDA runtime and driver to a Python object.

CuPy's modules take those functions from the capsules in `__pyx_capi__` as they are imported, so
this must run before `import cupy`. The new entries are compiled, as a ctypes callback cannot raise.
"""

import ctypes
import re
import sys
import sysconfig

from tests.toolchain import compile_cpp

_PRELUDE = """
#include <Python.h>
static PyObject* target;
extern "C" void set_target(PyObject* object) { target = Py_NewRef(object); }
static long long as_number(PyObject* result, long long on_error) {
    if (!result) return on_error;
    const long long number = PyLong_AsLongLong(result);
    Py_DECREF(result);
    return number;
}
"""
# What Cython takes as a sign to look for an exception.
_ON_ERROR = {"int": -1, "intptr_t": 0}


def _forwarder(name, signature):
    returned, listed = re.fullmatch(r"(.*?) ?\((.*)\)", signature).groups()
    types = [] if listed == "void" else listed.split(", ")[:-1]  # The last is Cython's own.
    parameters = ", ".join(f"{kind} a{i}" for i, kind in enumerate(types))
    is_object = [kind == "PyObject *" for kind in types]
    codes = "".join("O" if one else "L" for one in is_object)
    values = "".join(f", a{i}" if one else f", (long long)a{i}" for i, one in enumerate(is_object))
    call = f'PyObject_CallMethod(target, "{name}", "({codes})"{values})'
    if returned in _ON_ERROR:
        call = f"as_number({call}, {_ON_ERROR[returned]})"
    return f'extern "C" {returned} fake_{name}({parameters}) {{ return {call}; }}\n'


def redirect(modules, target, folder):
    """Every function of `modules` for which `target` has a method of the same name."""
    assert "cupy" not in sys.modules
    api = ctypes.PyDLL(None)
    api.PyCapsule_GetName.restype = ctypes.c_char_p
    capsules = {}
    for module in modules:
        for name, capsule in module.__pyx_capi__.items():
            if hasattr(target, name):
                capsules[name] = ctypes.py_object(capsule)
                setattr(module, name, getattr(target, name))
    forwarders = (_forwarder(n, api.PyCapsule_GetName(c).decode()) for n, c in capsules.items())
    (folder / "hooks.cpp").write_text(_PRELUDE + "".join(forwarders))
    flags = ["-shared", "-fPIC", f"-I{sysconfig.get_path('include')}"]
    compile_cpp([folder / "hooks.cpp"], folder / "hooks.so", flags)
    library = ctypes.PyDLL(folder / "hooks.so")
    library.set_target(ctypes.py_object(target))
    for name, capsule in capsules.items():
        api.PyCapsule_SetPointer(capsule, library[f"fake_{name}"])
