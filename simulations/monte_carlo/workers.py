"""Where blocks of paths are computed: here, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from time import monotonic
from typing import Any

from energia_base.errors import InputError
from energia_base.extras import missing_extra
from energia_base.text import Phrase
from energia_base.version import VERSION

MAX_WORKERS = 60  # Windows allows no more in one pool
_MAX_THREADS = 4  # each holds a copy of a column of paths
CLUSTER_PATIENCE_SECONDS = 60


@dataclass(frozen=True)
class Compute:
    """`workers=None` uses every core where that pays. `scheduler` is a Dask scheduler's address.

    With more than one worker, a script must keep its work under `if __name__ == "__main__":`.
    """

    workers: int | None = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(
                "The number of workers must be from 1 to {limit}; it is {workers}.",
                limit=MAX_WORKERS,
                workers=self.workers,
            )


@dataclass(frozen=True)
class Pool:
    executor: Executor | None = None
    in_flight: int = 1  # tasks sent at a time, which bounds the memory of waiting results
    check: Callable[[], None] = lambda: None
    map_here: Callable[..., Iterable[Any]] = map  # on this process's threads, for large sorts

    def each(self, work: Callable[[int], Any], numbers: Iterable[int]) -> Iterator[tuple[int, Any]]:
        """Yield (number, work(number)) in the order in which they finish."""
        if self.executor is None:
            yield from ((number, work(number)) for number in numbers)
            return
        waiting, sent = iter(numbers), dict[Future[Any], int]()
        while True:
            sent |= {self.executor.submit(work, n): n for n in islice(waiting, self.in_flight - len(sent))}
            if not sent:
                return
            finished = wait(sent, timeout=2, return_when=FIRST_COMPLETED).done
            if not finished:
                self.check()
            for future in finished:
                yield sent.pop(future), future.result()


@contextmanager
def open_pool(compute: Compute, worth_processes: bool) -> Iterator[Pool]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = compute.workers or (min(cores, MAX_WORKERS) if worth_processes else 1)
    if compute.scheduler:
        with _cluster(compute.scheduler) as pool:
            yield pool
    elif workers == 1:
        yield Pool()
    else:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

        executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
        try:
            with ThreadPoolExecutor(min(workers, _MAX_THREADS)) as threads:
                yield Pool(executor, 3 * workers, map_here=threads.map)
        except BrokenExecutor:
            raise InputError(
                "A worker process was ended, perhaps for lack of memory. Try --workers 1."
            ) from None
        finally:
            executor.shutdown(cancel_futures=True)


def _start_worker() -> None:
    import multiprocessing
    import signal
    import threading

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to answer
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise missing_extra("cluster", Phrase("A Dask cluster")) from None
    from concurrent.futures import CancelledError

    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            "Cannot reach a Dask scheduler at {address}: {error}", address=address, error=str(error)
        ) from None
    last_seen = monotonic()

    def check() -> None:
        nonlocal last_seen
        if client.nthreads():
            last_seen = monotonic()
        elif monotonic() - last_seen > CLUSTER_PATIENCE_SECONDS:
            raise InputError(
                "The cluster at {address} has had no workers for {seconds} s.",
                address=address,
                seconds=CLUSTER_PATIENCE_SECONDS,
            )

    with client:
        # Defined here so that it travels as code: a worker without the package can still answer.
        def installed() -> str:
            from importlib import metadata

            return next((found.version for found in metadata.distributions(name="energia-media")), "none")

        for worker, found in client.run(installed, on_error="ignore").items():
            if found != VERSION:
                raise InputError(
                    "The worker {worker} needs energia-media {version}; it has {found}.",
                    worker=worker,
                    version=VERSION,
                    found=found,
                )
        try:
            yield Pool(client.get_executor(pure=False), max(4 * sum(client.nthreads().values()), 16), check)
        except (CancelledError, KilledWorker):
            raise InputError(
                "The cluster at {address} stopped before the work was done.", address=address
            ) from None
