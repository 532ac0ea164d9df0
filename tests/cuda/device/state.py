"""What the software device reports about itself, and what it counts."""

import ctypes
import sys
from dataclasses import dataclass

CYCLES_PER_READING = 750
"""A thread's clock advances by this much whenever the thread reads it, and not otherwise."""
NO_DEVICE, LAUNCH_FAILURE = 100, 719

driver = None
"""The loaded library, once the device is installed."""


def _words(names):
    return [(name, ctypes.c_uint64) for name in names.split()]


class Settings(ctypes.Structure):
    """The part of a `Model` that the native code reads."""

    _fields_ = _words("n_devices memory_bytes pinned_bytes shared_bytes hollow_bytes")


class Counters(ctypes.Structure):
    """Over all devices, since the process began.

    A wait counts if a kernel was unfinished: in ``n_polls`` if the host only asked, so that Ctrl-C
    could get through, and otherwise in ``n_blocking_waits``. ``n_races`` counts the uses of 128
    bytes that another stream may have been using.
    """

    _fields_ = _words(
        "n_launches n_pending_kernels n_polls n_blocking_waits bytes_to_host bytes_to_device "
        "pinned_bytes n_streams n_fft_plans n_races"
    )


@dataclass(frozen=True)
class Model:
    """All devices are alike, and have compute capability 8.0."""

    n_devices: int = 2
    n_multiprocessors: int = 1
    memory_bytes: int = 8 * 2**30
    pinned_bytes: int = 2**32
    """The most host memory that can be pinned."""
    shared_bytes: int = 163 * 1024
    """The most that a block can have."""
    khz: int = 1_410_000
    fp64_ratio: int = 2
    """How many times slower it says that float64 is than float32."""
    watchdog_khz: int = 0
    """Unless 0, the GPU says that it drives a display, and has this clock rate."""
    hollow_bytes: int = 0
    """Unless 0, allocations from this size on hold nothing, and all work on them is skipped."""

    def apply(self):
        from cupy_backends.cuda.api import runtime

        for name, _ in Settings._fields_:
            setattr(settings(), name, getattr(self, name))
        attributes = {
            "MultiProcessorCount": self.n_multiprocessors,
            "KernelExecTimeout": int(self.watchdog_khz > 0),
            "ClockRate": self.watchdog_khz or self.khz,
            "SingleToDoublePrecisionPerfRatio": self.fp64_ratio,
            "MaxSharedMemoryPerBlock": 48 * 1024,
            "MaxSharedMemoryPerBlockOptin": self.shared_bytes,
            "MaxThreadsPerBlock": 1024,
            "MaxThreadsPerMultiProcessor": 2048,
            "MaxGridDimX": 2**31 - 1,
            "WarpSize": 32,
            "MemoryPoolsSupported": 0,
            "PageableMemoryAccess": 0,
        }
        table = (ctypes.c_int * 256).in_dll(driver, "sd_attributes")
        table[:] = [-1] * len(table)
        table[75:77] = 8, 0  # the compute capability, which CuPy gives no name
        for name, value in attributes.items():
            table[getattr(runtime, f"cudaDevAttr{name}")] = value
        if cupy := sys.modules.get("cupy"):  # which remembers them
            for index in range(self.n_devices):
                cupy.cuda.Device(index).attributes.update(attributes)


def connect(library):
    """Declare the functions of native/controls.cpp."""
    global driver
    driver, word = library, ctypes.c_uint64
    driver.sd_overwrite.argtypes = word, word, word, ctypes.c_int
    driver.sd_is_being_copied.argtypes = word, word
    driver.sd_is_being_copied.restype = ctypes.c_bool
    driver.sd_fail_later.argtypes = (word,)
    driver.sd_allocated_bytes.restype = word


def settings():
    return Settings.in_dll(driver, "sd_settings")


def counters():
    return Counters.in_dll(driver, "sd_counters")


def error():
    """The status with which every call fails, unless its ``value`` is 0."""
    return ctypes.c_int.in_dll(driver, "sticky_error")
