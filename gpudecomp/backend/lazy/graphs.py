"""Computes Dask graphs, with a progress bar, and so that Ctrl-C or an error ends all the work."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ...optional import require
from ..cancel import CANCEL_TOKEN, CancelToken
from ..progress import Progress
from ..settings import current, thread_count
from .tasks import is_job_task


def compute(items: Sequence[Any], label: str, n_earlier: int = 0) -> list[Any]:
    """The values of Dask collections: from the current cluster, or else from threads.

    The bar starts as if ``n_earlier`` more items were done. The graph is not optimised, since
    fusing tasks would hide which of them run a job.
    """
    dask = require("dask", "scale")
    scheduler = dask.base.get_scheduler()
    with Progress(label, n_earlier + len(items), unit=None, done=n_earlier) as progress:

        def report(share: float) -> None:
            progress.reach(n_earlier + share * len(items))

        if scheduler in (None, require("dask.threaded", "scale").get):
            return _on_threads(items, report)
        if hasattr(client := getattr(scheduler, "__self__", None), "cancel"):
            return _on_cluster(client, items, report)
        return list(dask.compute(*items, optimize_graph=False))


class _Tally:
    """The share done of the tasks that run a job, or of all tasks if there are none of those."""

    def __init__(self, report: Callable[[float], None]) -> None:
        self._report, self._lock = report, threading.Lock()
        self._n_job_tasks, self._total, self._done = 0, 1, 0.0

    def start(self, graph: Any, state: dict[str, Any]) -> None:
        keys = [*state["ready"], *state["waiting"]]
        self._n_job_tasks = sum(map(is_job_task, keys))
        self._total = self._n_job_tasks or len(keys)

    def advance(self, share: float) -> None:
        with self._lock:
            self._done += share
            self._report(min(1.0, self._done / self._total))

    def count_task(self, *_: Any) -> None:
        if not self._n_job_tasks:
            self.advance(1)


def _on_threads(items: Sequence[Any], report: Callable[[float], None]) -> list[Any]:
    """The threads are this call's own, and have ended when it returns or raises."""
    dask, callback = require("dask", "scale"), require("dask.callbacks", "scale").Callback
    tally = _Tally(report)
    token = CancelToken(tally.advance)
    n_threads = current().threads or dask.config.get("num_workers", None) or thread_count()
    pool = ThreadPoolExecutor(n_threads, "gpudecomp", CANCEL_TOKEN.set, (token,))
    # Those of `dask.local.get_async`: start, start_state, pretask, posttask and finish.
    callbacks = [*callback.active, (None, tally.start, None, tally.count_task, None)]
    try:
        return list(dask.compute(*items, scheduler=pool, callbacks=callbacks, optimize_graph=False))
    finally:
        token.cancel()
        pool.shutdown(cancel_futures=True)


def _on_cluster(client: Any, items: Sequence[Any], report: Callable[[float], None]) -> list[Any]:
    futures = client.compute(list(items), optimize_graph=False)
    try:
        finished = require("distributed", "scale").as_completed(futures, loop=client.loop)
        for count, future in enumerate(finished, 1):
            if future.status != "finished":
                future.result()  # raises its error
            report(count / len(futures))
        return list(client.gather(futures))
    finally:
        for future in futures:
            future.release()  # the scheduler drops the tasks that nobody else wants
