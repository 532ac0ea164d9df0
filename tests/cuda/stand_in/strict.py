"""Holds the stand-in to the names and keywords of the installed CuPy."""

import inspect
import re


def check_keywords(real, keywords):
    """Raise TypeError for a keyword that CuPy's function does not declare."""
    if not keywords:
        return
    try:
        declared = inspect.signature(real).parameters
    except (TypeError, ValueError):
        declared = {}
    # Compiled functions and ufuncs have their keywords in the docstring alone.
    for keyword in keywords:
        if keyword not in declared and not re.search(
            rf"\b{keyword}( ?=| \(|:)", real.__doc__ or ""
        ):
            raise TypeError(f"CuPy's {real} has no keyword {keyword!r}")


class Checked:
    """Passes on to a fake object only those attributes that its real counterpart has."""

    def __init__(self, fake, real):
        self.__dict__.update(fake=fake, real=real)

    def __getattr__(self, name):
        # What a Python class sets on its instances shows only in its docstring.
        if not re.search(rf"~\w+\.{name} \(|^ +{name} \(", self.real.__doc__ or "", re.M):
            getattr(self.real, name)
        return getattr(self.fake, name)

    def __setattr__(self, name, value):
        getattr(self.real, name)
        setattr(self.fake, name, value)

    def __call__(self, *arguments, **keywords):
        check_keywords(self.real.__call__, keywords)
        return self.fake(*arguments, **keywords)

    def __enter__(self):
        return self.fake.__enter__()

    def __exit__(self, *error):
        return self.fake.__exit__(*error)
