"""Makes Dask's threads work through a long signal from its beginning to its end.

Dask takes the spans of a signal in any order. A step that needs neighbouring spans then waits for
long, and most of the signal's modes are in memory at once.
"""

from collections.abc import Sequence
from typing import Any


class InOrder:
    """Callbacks that sort the tasks that are ready. Dask takes the last of them next."""

    def __init__(self, wanted: Sequence[Any]) -> None:
        self._wanted, self._places = wanted, dict[Any, int]()

    @property
    def callbacks(self) -> tuple[Any, ...]:
        return None, self._start, None, self._after_task, None

    def _start(self, _: Any, state: dict[str, Any]) -> None:
        """A task's place is where a depth-first search from the wanted keys first meets it."""
        unseen = list(reversed(self._wanted))
        while unseen:
            if (key := unseen.pop()) not in self._places:
                self._places[key] = len(self._places)
                unseen += sorted(state["dependencies"].get(key, ()), key=_sortable, reverse=True)
        state["ready"].sort(key=self._places.__getitem__, reverse=True)

    def _after_task(self, key: Any, _: Any, __: Any, state: dict[str, Any], ___: Any) -> None:
        ready, dependents = state["ready"], state["dependents"][key]
        first_new = len(ready)
        while first_new and ready[first_new - 1] in dependents:
            first_new -= 1
        ready[first_new:] = sorted(ready[first_new:], key=self._places.__getitem__, reverse=True)


def _sortable(key: Any) -> list[tuple[str, int]]:
    parts = key if isinstance(key, tuple) else (key,)
    return [("", part) if isinstance(part, int) else (str(part), 0) for part in parts]
