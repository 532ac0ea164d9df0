"""What can go wrong with a backend."""


class BackendError(RuntimeError):
    """A backend cannot run, or cannot be trusted, on this machine."""


class InstallationError(BackendError):
    """CuPy is installed, but a library that it needs does not work."""


class DeviceError(BackendError):
    """The GPU reported an error. What lies on it may be lost."""


class OvertimeError(BackendError):
    """A launch gave up before a display's watchdog would have ended it. The GPU is unharmed."""


class BackendWarning(UserWarning):
    """``backend="auto"`` had to settle for a slower backend."""
