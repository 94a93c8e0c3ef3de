"""The readings that the benchmark `readers` times, each in a process of its own."""

import time
from collections.abc import Callable
from pathlib import Path

from pysat.formula import CNF as PysatCNF

from satdnf import load
from satdnf.formats import read
from tools.harness import Timed

Reader = Callable[[Path], object]


def read_all(path: Path) -> object:
    return list(read(path).outputs)


def resident(field: str) -> float:
    """Megabytes from Linux's account of this process."""
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def measured(reader: Reader, path: Path) -> Timed:
    """The value is the peak memory."""
    before, start = resident("VmRSS"), time.process_time()
    result = reader(path)  # held until the clock is read, since freeing it is no part of reading
    seconds = time.process_time() - start
    del result
    return Timed(resident("VmHWM") - before, seconds)


def with_pysat(path: Path) -> PysatCNF:
    return PysatCNF(from_file=str(path))


def as_tuples(path: Path) -> object:
    return list(load(path).clauses)


def agree(path: Path) -> bool:
    pairs = zip(load(path).clauses, with_pysat(path).clauses, strict=True)
    return all(list(ours) == theirs for ours, theirs in pairs)


def sum_of_table(path: Path) -> float:
    from satdnf.formats.tables import open_table  # a baseline may lack it

    with open_table(path, [f"f{i}" for i in range(10)]) as table:
        return float(sum(chunk.values.sum() for chunk in table))
