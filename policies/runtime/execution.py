"""Where tasks run: on this machine's threads, or on a Dask cluster. Results come back in the order asked for."""

import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

from policies.runtime import worker
from sdp.core import compiled
from sdp.core.errors import InputError

Result = TypeVar("Result")

_CONNECTING = 10  # seconds to wait for a scheduler
_PATIENCE = 60  # seconds to wait for a cluster that has no workers
_AHEAD = 4  # tasks in hand for each thread: enough to keep it busy, and few enough that memory stays flat


class Pool(NamedTuple):
    """Somewhere to run tasks."""

    submit: Callable[..., Any]
    wait_for: Callable[[Any], Any]
    threads: int

    def map(self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """``function(*task)`` for each of `tasks`, which are drawn only as they are needed."""
        running: deque[Any] = deque()
        for task in tasks:
            running.append(self.submit(function, *task))
            if len(running) >= _AHEAD * self.threads:
                yield self.wait_for(running.popleft())
        while running:
            yield self.wait_for(running.popleft())


@contextmanager
def pool_at(scheduler: str | None) -> Iterator[Pool]:
    """The cluster of the Dask `scheduler` at that address, or local threads for None."""
    if scheduler is not None:
        with _cluster(scheduler) as pool:
            yield pool
        return
    threads = ThreadPoolExecutor(compiled.THREADS, thread_name_prefix="seaquota")
    try:
        yield Pool(threads.submit, lambda future: future.result(), compiled.THREADS)
    finally:
        threads.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        import cloudpickle  # type: ignore[import-untyped]
        import distributed
    except ImportError:
        raise InputError("scheduler", 'needs Dask. In a clone of seaquota, run: pip install ".[cluster]"') from None
    if not address.strip():
        raise InputError("scheduler", "is empty. Give the address that `dask scheduler` printed.")
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError("scheduler", f"{address} cannot be reached ({error}). Start `dask scheduler` there.") from None

    def threads() -> int:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            problem = f"{address} has had no workers for {_PATIENCE} s. Start some with `dask worker {address}`."
            raise InputError("scheduler", problem) from None
        return int(sum(client.nthreads().values()))

    def submit(function: Callable[..., Any], *task: Any) -> Any:
        call = _on_worker("run_checked", worker.software(), cloudpickle.dumps((function, task)))
        return client.submit(call, key=f"seaquota-{uuid.uuid4().hex}")

    def wait_for(future: Any) -> Any:
        while True:  # the scheduler hands a lost worker's tasks to the others
            try:
                return future.result(timeout=5)
            except TimeoutError:
                threads()
            except (worker.OtherSoftwareError, ImportError) as error:  # from a worker that joined late
                _check_workers(client)
                if isinstance(error, ImportError):
                    raise InputError("scheduler", f"has a worker that lacks a module ({error}). Install it.") from None
                raise _refusal("a worker", error.args[0]) from None

    with client:
        try:
            pool = Pool(submit, wait_for, threads())
            _check_workers(client)
            yield pool
        except Exception as error:
            lost = distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError
            if client.status == "running" and not isinstance(error, lost):
                raise
            problem = f"{address} or its workers failed in mid-run ({type(error).__name__})."
            raise InputError("scheduler", f"{problem} Start them again, and run the same command.") from None


def _on_worker(name: str, *arguments: Any) -> Callable[[], Any]:
    """A call of the function `name` of the module `worker`, which any Python can unpack, with or without seaquota.

    It holds only text and bytes. A worker that cannot unpack a task is lost, while one that cannot run it says why.
    """
    text = f"__import__('importlib').import_module('{worker.__name__}').{name}(*arguments)"
    return partial(eval, text, {"arguments": arguments})


def _check_workers(client: Any) -> None:
    """Refuse workers whose software is not this process's, since their numbers could differ."""
    for address, found in client.run(_on_worker("present_software"), on_error="return").items():
        if isinstance(found, OSError):  # it has just been lost
            continue
        if isinstance(found, Exception):
            problem = f"has the worker {address}, which has another seaquota or none ({found})."
            raise InputError("scheduler", f"{problem} Install this one there, and start the worker again.")
        if found != worker.software():
            raise _refusal(f"the worker {address}", found)


def _refusal(who: str, found: dict[str, str]) -> InputError:
    differences = [
        f"{name} is {found.get(name)} there and {own} here"
        for name, own in worker.software().items()
        if found.get(name) != own
    ]
    problem = f"has {who} with other software: {'; '.join(differences)}."
    return InputError("scheduler", f"{problem} Install the same there and start it again, or stop that worker.")
