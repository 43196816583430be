"""Where independent pieces of work run: here, on local processes, on Dask, or on any executor."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

from cge_core import InputError, NoSolutionError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_TRIES = 3


class WorkerLostError(NoSolutionError):
    """Stands for the answer of a task whose worker died every time."""


@dataclass(frozen=True)
class Workers:
    """An `executor`, or a Dask `scheduler`'s address, or else `count` local processes (by default, one a core)."""

    count: int | None = None
    scheduler: str | None = None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        if not (self.count is None or (isinstance(self.count, int) and self.count > 0)):
            raise InputError(f"workers is {self.count!r}: it should be a positive whole number.")

    def map(
        self, function: Callable[[Task], Answer], tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer | WorkerLostError]]:
        """Yield each task's number and answer once, as it arrives. Tasks outlive the death of a worker."""
        from loky import cpu_count

        count = min(self.count or cpu_count(), len(tasks))
        if (self.executor is None and self.scheduler is None and count <= 1) or not tasks:
            yield from enumerate(map(function, tasks))
            return
        todo, tries = dict(enumerate(tasks)), dict.fromkeys(range(len(tasks)), 0)
        while todo:
            with ExitStack() as stack:
                executor = self.executor or self._open(stack, count)
                # A dead process breaks its whole pool, so only as many tasks as can run are put at risk.
                window = (
                    len(tasks)
                    if self.executor or self.scheduler
                    else 1
                    if any(tries[i] > 1 for i in todo)
                    else 2 * count
                )
                running: dict[Future, int] = {}
                stack.callback(lambda running=running: [future.cancel() for future in running])  # type: ignore[misc]
                waiting = iter(list(todo))
                try:
                    while True:
                        for _, i in zip(range(window - len(running)), waiting, strict=False):
                            running[executor.submit(function, todo[i])] = i
                        if not running:
                            break
                        for future in sorted(
                            wait(running, return_when=FIRST_COMPLETED).done, key=lambda f: f.exception() is not None
                        ):
                            answer = _answer(future)
                            del todo[running[future]]
                            yield running.pop(future), answer
                except BrokenExecutor as error:
                    if self.executor:
                        raise WorkerLostError(f"The executor broke: {error}") from None
                    for i in running.values():
                        tries[i] += 1
                        if tries[i] == _TRIES:
                            del todo[i]
                            yield i, WorkerLostError(f"its worker died {_TRIES} times; is there enough memory?")

    def _open(self, stack: ExitStack, count: int) -> Executor:
        if self.scheduler is None:
            from loky import ProcessPoolExecutor  # unlike the standard one, it needs no guard in the user's script

            pool = ProcessPoolExecutor(count, env=_ONE_THREAD, initializer=_follow, initargs=(os.getpid(),))
            stack.callback(pool.shutdown, kill_workers=True)
            return pool
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A scheduler needs Dask. In the project\'s folder: pip install ".[dask]"') from None
        try:
            client = stack.enter_context(Client(self.scheduler, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot reach the Dask scheduler at {self.scheduler}: {error}") from None
        return client.get_executor(pure=False)


def _answer(future: Future) -> Any:
    if type(error := future.exception()).__name__ == "KilledWorker":  # Dask has already tried other workers
        return WorkerLostError(f"its workers died: {error}")
    return future.result()


def _follow(parent: int) -> None:
    """End this worker when the process that started it is killed."""
    import threading
    import time

    def watch() -> None:
        while os.getppid() == parent or os.name == "nt":
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
