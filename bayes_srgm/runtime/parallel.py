"""Work that takes time: its progress bar, its worker processes, and one parallel map."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import Pipe
from threading import Lock, Thread
from time import monotonic, perf_counter
from typing import Any, TypeVar

from point_estimation.common import InputError, check_whole

from .optional import load_extra

# A progress bar on standard error.


# Work that ends sooner than this many seconds shows no bar.
_PATIENCE = 0.5


@contextmanager
def progress_bar(
    label: str, total: int | None, shown: bool = True
) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the bar. It is drawn only in a terminal or a notebook."""
    if not shown or not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True, force_jupyter=False)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    began = monotonic()
    task = bar.add_task(label, total=total)

    def tick(steps: int) -> None:
        bar.advance(task, steps)
        if not bar.live.is_started and not bar.finished and monotonic() - began > _PATIENCE:
            bar.start()

    try:
        yield tick
    finally:
        if bar.live.is_started:
            bar.stop()


# Worker processes that end with their parent, however it ends.


def _exit_at_end_of(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)


def _follow_parent(lifeline: Any) -> None:
    """Runs first in each worker. Ctrl-C reaches all of a terminal's processes: the parent acts."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(200_000)  # imports make many objects and little garbage
    Thread(target=_exit_at_end_of, args=(lifeline,), daemon=True).start()


@cache
def _pipe() -> tuple[Any, Any]:
    return Pipe(duplex=False)


def tied_to_parent() -> dict[str, Any]:
    """The keywords of a pool whose workers end when this process does.

    Each reads a pipe whose other end only the parent holds. Nothing is ever written to it, so the
    read ends when the parent does, even if it was killed and could tell nobody.
    """
    return {"initializer": _follow_parent, "initargs": _pipe()[:1]}


class WorkerPool:
    """Up to `size` processes, started when first needed. One ends after `idle` seconds unused."""

    def __init__(self, size: int, idle: float) -> None:
        self._size = size
        self._idle = idle
        self._executor: Any = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """If a worker has died, as for lack of memory, the pool is first made anew."""
        from joblib.externals.loky import get_reusable_executor

        self._executor = get_reusable_executor(self._size, timeout=self._idle, **tied_to_parent())
        future: Future[Any] = self._executor.submit(function, *arguments)
        return future

    def stop(self) -> None:
        """End the workers now, without waiting for the work that they have in hand."""
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


# One parallel map, for batches, back-tests and calibration studies.


Item = TypeVar("Item")
Result = TypeVar("Result")

# Starting workers takes about a second, so by default work this short stays in one process.
_WORTH_SHARING = 3.0
_MOST_JOBS = 1024
# Seconds to wait for a scheduler, and for a cluster that scales up on demand to get a worker.
_CONNECTING = 10
_WITHOUT_WORKERS = 30.0
_TURN = Lock()


def parallel_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    label: str = "",
) -> Iterator[Result]:
    """The results in order. They do not depend on the back end or on the number of workers.

    jobs: local processes; by default every core, once the work proves long enough.
    scheduler: the address of a Dask cluster to use instead. Items and results travel with the
        tasks, so its workers need no shared disk.
    """
    if jobs is not None and jobs != -1:
        check_whole("jobs", jobs, most=_MOST_JOBS)
    results = _on_dask(function, items, scheduler) if scheduler else _locally(function, items, jobs)
    with progress_bar(label, len(items), bool(label)) as tick:
        for result in results:
            tick(1)
            yield result


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _on_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    """One BLAS thread for each task: no oversubscription, and the same sums everywhere."""
    with _thread_pools().limit(limits=1):
        return function(item)


def _locally(
    function: Callable[[Item], Result], items: Sequence[Item], jobs: int | None
) -> Iterator[Result]:
    """Work in this process until the rest is worth sharing, and then give that to workers."""
    done = 0
    spent = 0.0  # on all but the first item, which also fills the caches
    while done < len(items):
        left = len(items) - done
        brief = jobs is None and spent * left <= _WORTH_SHARING * max(done - 1, 0)
        if not (jobs == 1 or left == 1 or brief):
            break
        began = perf_counter()
        result = _on_one_thread(function, items[done])
        spent += perf_counter() - began if done else 0
        done += 1
        yield result
    if done < len(items):
        from joblib import Parallel, delayed

        tasks = (delayed(_on_one_thread)(function, item) for item in items[done:])
        yield from Parallel(n_jobs=jobs or -1, return_as="generator", **tied_to_parent())(tasks)


def _in_turn(function: Callable[[Item], Result], item: Item) -> Result:
    """The limits on BLAS and the filters on warnings belong to a process, so its threads queue."""
    with _TURN:
        return _on_one_thread(function, item)


def _on_dask(
    function: Callable[[Item], Result], items: Sequence[Item], address: str
) -> Iterator[Result]:
    distributed = load_extra("distributed", "dask", "A Dask scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            futures = [client.submit(_in_turn, function, item, pure=False) for item in items]
            futures.reverse()
            while futures:  # letting go of each future frees its result on the cluster
                yield _awaited(futures.pop(), client, address)
        except distributed.KilledWorker:
            raise InputError(f"Workers at {address} keep dying. Give them more memory.") from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise InputError(
                f"The Dask scheduler at {address} was lost. Start it, and run this again."
            ) from None


def _awaited(future: Any, client: Any, address: str) -> Any:
    """A task's result, however long it takes, unless the cluster stays without workers."""
    staffed = monotonic()
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if future.done():  # the task's own error, or one that has just arrived
                return future.result()
        if client.sync(client.scheduler.ncores, callback_timeout=_CONNECTING):
            staffed = monotonic()
        elif monotonic() - staffed > _WITHOUT_WORKERS:
            raise InputError(
                f"The Dask scheduler at {address} has had no workers for {_WITHOUT_WORKERS:g} "
                f"seconds. Start some with: dask worker {address}"
            )
