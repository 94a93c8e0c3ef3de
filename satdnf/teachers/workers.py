"""Where a command's runs happen: in this thread, in local threads, or on a Dask cluster."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor

from satdnf import clock
from satdnf.errors import BlackBoxError, InputError
from satdnf.teachers.command import Command

_CONNECT_SECONDS = 10.0
_GOODBYE_SECONDS = 3.0
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application", "asyncio"


@contextlib.contextmanager
def local(command: Command, jobs: int) -> Iterator[Executor | None]:
    """Threads suffice, since each only waits for a process. Runs still going at exit are killed."""
    if jobs == 1:
        yield None
        return
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield pool
        finally:
            command.abandon()


@contextlib.contextmanager
def cluster(command: Command, address: str, warn: Callable[[str], None]) -> Iterator[Executor]:
    """The workers of a running Dask scheduler, which itself repeats the runs of a lost worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'satdnf[cluster]'") from None
    # Its tracebacks about lost connections say no more than the error that follows them.
    for name in _DASK_LOGGERS:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    patience = max(0.1, min(_CONNECT_SECONDS, clock.remaining()))
    try:
        client = Client(address, timeout=patience, set_as_default=False)
        idle = not client.nthreads()
    except (ValueError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: not a usable address: {error}") from None
    except OSError:
        raise BlackBoxError(f"no Dask scheduler answers at {address}") from None
    try:
        if idle:
            warn(f"the scheduler at {address} has no workers yet; waiting for one")
        yield client.get_executor(pure=False)
    finally:
        with contextlib.suppress(Exception):  # the scheduler may be what failed
            client.run(command.abandon, on_error="ignore", callback_timeout=_GOODBYE_SECONDS)
        with contextlib.suppress(Exception):
            client.close(timeout=_GOODBYE_SECONDS)
