"""Runs pieces of work side by side, on threads that end with the call.

NumPy, SciPy's FFTs and the kernels all release the GIL, so such a thread, or *lane*, is a whole
core for as long as its arrays are large.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from threading import Lock
from typing import TypeVar

from ..errors import collected_doubts, warn_about_data
from .watch import WATCH, Watch, stop_if_abandoned

T = TypeVar("T")

POLL_SECONDS = 0.05


def side_by_side(
    work: Callable[[T], object],
    pieces: Iterable[T],
    n_lanes: int,
    meanwhile: Callable[[], object] = stop_if_abandoned,
) -> None:
    """Call ``work`` with each piece. Each lane takes the next one as soon as it is free.

    The calling thread only waits, and calls ``meanwhile`` now and then. An error there or in a
    lane, or Ctrl-C, stops all lanes. Warnings about data are the caller's, in the pieces' order.
    """
    queue, lock, watch = enumerate(pieces), Lock(), Watch()
    doubts: dict[int, list[str]] = {}

    def next_piece() -> tuple[int, T] | None:
        stop_if_abandoned()
        with lock:
            return next(queue, None)

    def lane() -> None:
        WATCH.set(watch)
        for number, piece in iter(next_piece, None):
            with collected_doubts() as doubts[number]:
                work(piece)

    if n_lanes > 1:
        with ThreadPoolExecutor(n_lanes, thread_name_prefix="gpudecomp") as pool:
            try:
                lanes = []
                with suppress(RuntimeError):  # no thread can start, as once the main one has ended
                    for _ in range(n_lanes):
                        lanes.append(pool.submit(copy_context().run, lane))
                _wait_for(lanes, meanwhile)
            finally:
                watch.abandon()
        for number in sorted(doubts):
            for message in doubts[number]:
                warn_about_data(message)
    for _, piece in queue:  # all of them, if there are no lanes
        work(piece)


def _wait_for(lanes: Iterable[Future[None]], meanwhile: Callable[[], object]) -> None:
    while lanes:
        ended, lanes = wait(lanes, POLL_SECONDS, FIRST_EXCEPTION)
        for lane in ended:
            lane.result()
        meanwhile()
