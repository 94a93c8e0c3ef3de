"""Where a command's runs happen: in this thread, in local threads, or on a Dask cluster."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from satdnf import clock
from satdnf.blackbox.commands.command import Command
from satdnf.errors import BlackBoxError, InputError, option

_CONNECT_SECONDS = 10.0
_GOODBYE_SECONDS = 3.0
_NO_DASK = "needs the extra satdnf[cluster]: pip install distributed"
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application", "asyncio"

T = TypeVar("T")


class Pool(NamedTuple):
    executor: Executor | None
    size: int
    """The runs that it could take at once when it was opened."""


@contextlib.contextmanager
def local(command: Command, jobs: int) -> Iterator[Pool]:
    """Threads suffice, since each only waits for a process. Runs still going at exit are killed."""
    if jobs == 1:
        yield Pool(None, 1)
        return
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield Pool(pool, jobs)
        finally:
            command.abandon()


@contextlib.contextmanager
def cluster(command: Command, address: str, warn: Callable[[str], None]) -> Iterator[Pool]:
    """The workers of a running Dask scheduler, which itself repeats the runs of a lost worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"{option('scheduler')} {_NO_DASK}") from None
    # Its tracebacks about lost connections say no more than the error that follows them.
    for name in _DASK_LOGGERS:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    # Made in two steps: a client that fails to start must be closed too, or it hangs the exit.
    client = Client.__new__(Client)
    try:
        threads = _connect(client, address)
        if not threads:
            warn(f"the scheduler at {address} has no workers yet; waiting for one")
        yield Pool(_DaskExecutor(client), threads)
    finally:
        with contextlib.suppress(Exception):  # the scheduler may be what failed
            if client.status == "running":
                client.run(command.abandon, on_error="ignore", callback_timeout=_GOODBYE_SECONDS)
        with contextlib.suppress(Exception):
            client.close(timeout=_GOODBYE_SECONDS)


def _connect(client: Any, address: str) -> int:
    """Start the client, and count its workers' threads."""
    patience = max(0.1, min(_CONNECT_SECONDS, clock.remaining()))
    try:
        type(client).__init__(client, address, timeout=patience, set_as_default=False)
        return int(sum(client.nthreads().values()))
    except (ValueError, TypeError, RuntimeError) as error:
        given = option("scheduler", address)
        raise InputError(f"{given}: not a usable address: {error}") from None
    except OSError:
        raise BlackBoxError(f"no Dask scheduler answers at {address}") from None


class _DaskExecutor(Executor):
    """Dask's own `Client.get_executor` fails a call whose worker dies just after it has finished,
    and never ends one whose result it cannot fetch. `result` waits for the repeat, or raises."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        remote = self._client.submit(fn, *args, pure=False, **kwargs)
        future: Future[T] = Future()

        def pass_on(_: object) -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(remote.result())
                except BaseException as error:
                    future.set_exception(error)

        future.add_done_callback(lambda _: remote.release())
        remote.add_done_callback(pass_on)
        return future
