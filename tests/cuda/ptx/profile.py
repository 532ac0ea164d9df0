"""Charges the work of each source line to the function that holds it."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict

_FUNCTION = re.compile(
    r"^\s*(?:static |extern .C. )?GD_(?:FN|APART|KERNEL|DOUBLE_KERNEL) .*?(operator\W+?|\w+)\("
)


def by_function(source, by_line):
    """``by_line`` maps a chain of inlined lines, innermost first, to its work.

    A small helper's work goes to its caller, which says more.
    """
    lines = source.splitlines()
    starts = [(k, m[1]) for k, line in enumerate(lines, 1) if (m := _FUNCTION.match(line))]

    def enclosing(line):
        start, name = starts[max(0, bisect_right(starts, (line, "~")) - 1)]
        indent = re.match(r"\s*", lines[start - 1])[0]
        ends = (k for k, text in enumerate(lines[start - 1 :]) if text == indent + "}")
        is_small = lines[start - 1].endswith("}") or next(ends, 0) < 8
        return name, is_small

    work = defaultdict(Counter)
    for chain, counts in by_line.items():
        callers = [enclosing(line) for line in chain] or [("(unknown)", False)]
        work[next((name for name, is_small in callers if not is_small), callers[-1][0])] += counts
    return work
