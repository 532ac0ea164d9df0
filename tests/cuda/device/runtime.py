"""Points CuPy's wrapper of the CUDA runtime at native/runtime.cpp.

CuPy's compiled modules fetch the wrapper's functions from its ``__pyx_capi__`` when they are
imported. Its Python code looks them up by name. Both are replaced here.
"""

import ctypes
import re

C_TYPES = {
    "int": ctypes.c_int,
    "unsigned int": ctypes.c_uint,
    "size_t": ctypes.c_size_t,
    "intptr_t": ctypes.c_ssize_t,
}

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_set_pointer = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p)(
    ("PyCapsule_SetPointer", ctypes.pythonapi)
)


def replace(driver: ctypes.CDLL) -> None:
    from cupy_backends.cuda.api import runtime

    ctypes.py_object.in_dll(driver, "sd_check_status").value = runtime.check_status
    ctypes.py_object.in_dll(driver, "sd_pointer_attributes").value = runtime.PointerAttributes
    for name, capsule in runtime.__pyx_capi__.items():
        if function := getattr(driver, f"runtime_{name}", None):
            address = ctypes.cast(function, ctypes.c_void_p).value
            _set_pointer(capsule, address)
            if hasattr(runtime, name):
                signature = ctypes.string_at(_capsule_name(capsule)).decode()
                setattr(runtime, name, _prototype(signature)(address))


def _prototype(signature: str) -> type:
    """A capsule's name is its C declaration."""
    result, arguments = re.match(r"(.*?) ?\((.*?)(?:, )?int __pyx_skip", signature).groups()
    types = [C_TYPES[argument] for argument in arguments.split(", ") if argument]
    return ctypes.PYFUNCTYPE(C_TYPES.get(result, ctypes.py_object), *types)
