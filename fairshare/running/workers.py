"""This module runs independent tasks: in this process, on local processes, on Dask, or on any executor."""

import logging
import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from cge_core import InputError, NoSolutionError
from cge_core.errors import InstallError
from fairshare.running.version import program_fingerprint

Task = TypeVar("Task")
Answer = TypeVar("Answer")

WAIT = 30.0  # seconds for which a scheduler may have no worker
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_TRIES = 3  # how often a local task may lose its worker before it is given up
_UNDER_WAY = 5000  # the most tasks that a cluster or an executor is given at once


class WorkerLostError(NoSolutionError):
    """This error takes the place of the answer of a task whose worker died at every try.

    It is raised, and not yielded, when no task can run any more.
    """


@dataclass(frozen=True)
class Workers:
    """Workers say where tasks run.

    They run on the `executor` if there is one, or else on the Dask `scheduler` at that address, or else on `count`
    local processes, by default one for each core. A scheduler may be without a worker for `wait` seconds.
    """

    count: int | None = None
    scheduler: str | None = None
    executor: Executor | None = None
    wait: float = WAIT

    def __post_init__(self) -> None:
        if not (self.count is None or (isinstance(self.count, int) and self.count > 0)):
            raise InputError(f"workers is {self.count!r}: it should be a positive whole number.")
        if not (isinstance(self.wait, int | float) and self.wait > 0):
            raise InputError(f"wait is {self.wait!r}: it should be a positive number of seconds.")

    @property
    def at_once(self) -> int:
        """Return how many tasks run at the same time. An executor or a scheduler is taken to match this machine."""
        from loky import cpu_count

        return self.count or cpu_count()

    def map(
        self, function: Callable[[Task], Answer], tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer | WorkerLostError]]:
        """Call `function` on each of the `tasks`, and yield each task's number and answer as it arrives.

        On local processes and on Dask, a task is tried again if its worker dies. If that keeps happening, its answer is
        a `WorkerLostError`. There the function is also sent to each worker only once, so it may carry much data.
        """
        if not tasks:
            return
        if self.executor is not None:
            yield from _on_executor(self.executor, function, tasks)
        elif self.scheduler is not None:
            yield from _on_dask(self.scheduler, self.wait, function, tasks)
        elif (count := min(self.at_once, len(tasks))) > 1:
            yield from _on_processes(count, function, tasks)
        else:
            yield from enumerate(map(function, tasks))


def _arrivals(
    submit: Callable[[Any], Any], tasks: Sequence, watch: Callable[[], None] = lambda: None
) -> Iterator[tuple[int, Any]]:
    """Start the `tasks` through `submit`, and yield each task's number and future once it has finished.

    Futures report to a queue, so that waiting costs the same however many are running. `watch` is called after every
    half second in which none finishes, and may raise an error to stop the wait.
    """
    finished: SimpleQueue[int] = SimpleQueue()
    running: dict[int, Any] = {}
    waiting = enumerate(tasks)
    try:
        for _ in tasks:
            for i, task in islice(waiting, _UNDER_WAY - len(running)):
                running[i] = submit(task)
                running[i].add_done_callback(lambda _, i=i: finished.put(i))
            while True:
                try:
                    i = finished.get(timeout=0.5)
                    break
                except Empty:
                    watch()
            yield i, running.pop(i)
    finally:
        for future in running.values():
            if isinstance(future, Future):  # Dask's own futures are cancelled when their client closes
                future.cancel()


def _on_executor(executor: Executor, function: Callable, tasks: Sequence) -> Iterator[tuple[int, Any]]:
    """Run `function` on the `tasks` with the user's `executor`, and yield each task's number and answer."""
    try:
        for i, future in _arrivals(partial(executor.submit, function), tasks):
            yield i, _answer(future)
    except (BrokenExecutor, CancelledError) as error:
        raise WorkerLostError(f"The executor broke: {error}") from None


def _on_dask(address: str, wait: float, function: Callable, tasks: Sequence) -> Iterator[tuple[int, Any]]:
    """Run `function` on the `tasks` through the scheduler at `address`, and yield each task's number and answer.

    Give up if the scheduler has had no worker for `wait` seconds.
    """
    try:
        from distributed import Client
        from distributed.protocol.pickle import dumps
    except ImportError:
        raise InstallError('A scheduler needs Dask. In the project\'s folder: pip install ".[dask]"') from None
    lost = WorkerLostError(f"Lost the Dask scheduler at {address}. Start it again, and repeat the command.")
    last_seen = time.monotonic()

    def watch() -> None:
        nonlocal last_seen
        if client.status != "running":
            raise lost
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > wait:
            raise WorkerLostError(
                f"The Dask scheduler at {address} has had no worker for {wait:g} s. Start one, "
                "or allow longer with --wait."
            )

    with _quiet("distributed"):
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach the Dask scheduler at {address}: {error}") from None
        try:
            call = _guarded_call(program_fingerprint())
            shared = client.submit(bytes, dumps(function), pure=False)
            for i, future in _arrivals(lambda task: client.submit(call, shared, dumps(task), pure=False), tasks, watch):
                last_seen = time.monotonic()
                arrival = _answer(future)
                refusal, answer = (None, arrival) if isinstance(arrival, WorkerLostError) else arrival
                if refusal:
                    raise WorkerLostError(refusal)
                yield i, answer
        except (Exception, CancelledError) as error:  # Dask has many errors for a connection that is gone
            if client.status != "running" or isinstance(error, CancelledError | OSError):
                raise lost from None
            raise
        finally:
            client.close()


def _guarded_call(program: str) -> Callable[[bytes, bytes], tuple[str | None, Any]]:
    """Return the function that a Dask worker runs. It gives either the reason for refusing that worker, or an answer.

    A worker ends if it cannot unpickle a task, as happens when it lacks one of our modules. So the work travels as
    bytes, which are opened only if the worker's fairshare has the fingerprint `program`. The function is a local one
    and uses no name of this module, so that Dask sends its code, and not a reference to fairshare.
    """

    def call(function: bytes, task: bytes) -> tuple[str | None, Any]:
        import pickle

        from distributed import get_worker

        worker = f"The Dask worker at {get_worker().address}"
        advice = "Install the same one everywhere."
        try:
            from fairshare.running import version
        except ImportError as error:
            return f"{worker} has another version of fairshare, or none ({error}). {advice}", None
        if version.program_fingerprint() != program:
            return f"{worker} has another version of fairshare. {advice}", None
        try:
            work = pickle.loads(function)
            argument = pickle.loads(task)
        except (ImportError, AttributeError) as error:
            return f"{worker} lacks code that the work needs: {error}. Install it there too.", None
        return None, work(argument)

    return call


def _on_processes(count: int, function: Callable, tasks: Sequence) -> Iterator[tuple[int, Any]]:
    """Run `function` on the `tasks` in `count` local processes, and yield each task's number and answer.

    A dead process breaks its whole pool, so each process has a pool of its own, and one task at a time.
    """
    from loky import ProcessPoolExecutor  # it needs no `if __name__ == "__main__"` in the user's script

    # Loky replaces a worker that has grown by 300 MB, as a large model makes it. No task is lost by that.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while", module="loky")
    finished: SimpleQueue[tuple[int, Executor, Future]] = SimpleQueue()
    waiting = deque(range(len(tasks)))
    deaths = [0] * len(tasks)
    with ExitStack() as pools:

        def new_pool() -> Executor:
            pool = ProcessPoolExecutor(1, env=_ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(), function))
            pools.callback(pool.shutdown, kill_workers=True)
            return pool

        def give_work(pool: Executor) -> None:
            i = waiting.popleft()
            try:
                future = pool.submit(_call_own, tasks[i])
            except BrokenExecutor:  # the worker died between two tasks
                pool = new_pool()
                future = pool.submit(_call_own, tasks[i])
            future.add_done_callback(lambda done: finished.put((i, pool, done)))

        for _ in range(count):
            give_work(new_pool())
        left = len(tasks)
        while left:
            i, pool, future = finished.get()
            died = isinstance(future.exception(), BrokenExecutor)
            deaths[i] += died
            if died and deaths[i] < _TRIES:
                waiting.appendleft(i)
            if waiting:
                give_work(new_pool() if died else pool)
            if not died or deaths[i] == _TRIES:
                left -= 1
                yield (
                    i,
                    WorkerLostError(f"its worker died {_TRIES} times; is there enough memory?")
                    if died
                    else future.result(),
                )


def _answer(future: Any) -> Any:
    """Return the answer of a finished `future`, or a `WorkerLostError` if Dask's workers died on its task."""
    if type(error := future.exception()).__name__ == "KilledWorker":  # Dask has already tried other workers
        return WorkerLostError(f"its workers died: {error}")
    return future.result()


@contextmanager
def _quiet(library: str) -> Iterator[None]:
    """Silence the loggers of `library`, which would otherwise bury our one message under tracebacks."""
    levels = {
        name: logging.getLogger(name).level
        for name in list(logging.root.manager.loggerDict)
        if name.startswith(library)
    }
    for name in levels:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


_own_function: Callable  # in a local worker, the function that it was started with


def _call_own(task: Any) -> Any:
    """Run `task` in a local worker, with the function that the worker was started with."""
    return _own_function(task)


def _start_worker(parent: int, function: Callable) -> None:
    """Keep `function` for this worker's tasks, and end the worker when the process with the id `parent` is gone."""
    global _own_function

    def follow() -> None:
        while os.getppid() == parent or os.name == "nt":
            time.sleep(1)
        os._exit(1)

    _own_function = function
    threading.Thread(target=follow, daemon=True).start()
