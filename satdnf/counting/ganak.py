"""The model counter Ganak, in a child process so that a time limit or Ctrl-C can stop it."""

import json
import os
import selectors
import subprocess
import sys
from contextlib import ExitStack, suppress
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from satdnf.counting.bounds import Interval
from satdnf.counting.region import PointRegion, sides_of
from satdnf.functions import Term
from satdnf.functions.builder import Builder
from satdnf.oracle.projection import tseitin
from satdnf.oracle.wiring import gate_count, wired
from satdnf.work import Steps

_WORKER = Path(__file__).with_name("ganak_worker.py")
_MOST_GATES = 2_000_000
_POLL_WORK = 10_000
_ROUNDING = Fraction(1, 1 << 52)  # twice what rounding to a float can change a number by
_TINY = 2.0**-1000  # floats lose their precision a little below this


@cache
def is_installed() -> bool:
    return find_spec("pyganak") is not None


def ganak(region: PointRegion) -> Steps[Interval | None]:
    """The share: exact without chances, and else as close as floats allow. None if Ganak fails.

    Requires: no side of a difference is a projection.
    """
    wide = region.unhidden()
    if not is_installed() or sum(gate_count(side) or 0 for side in wide.sides) > _MOST_GATES:
        return None
    if any(0 < chance < _TINY or 0 < 1 - chance < _TINY for chance in region.chances):
        return None
    variables, clauses = _as_cnf(wide)
    # A gate follows from its inputs, so only hidden variables call for a projected count.
    shown = region.variables if wide.variables > region.variables else variables
    weights = [(float(chance), float(1 - chance)) for chance in region.chances]
    task = {"variables": variables, "clauses": clauses, "shown": shown, "weights": weights}
    if not (answer := (yield from _answer(json.dumps(task)))):
        return None
    if not weights:
        return Interval.of(Fraction(int(answer, 16), 1 << region.variables))
    if (rounded := float.fromhex(answer)) < _TINY:
        return Interval(Fraction(0), Fraction(2 * _TINY))
    # Each weight and the result were rounded once. Ganak's own 128 bits add far less than that.
    error = Fraction(rounded) * _ROUNDING * (len(weights) + 2)
    return Interval(Fraction(rounded) - error, Fraction(rounded) + error)


def _as_cnf(region: PointRegion) -> tuple[int, list[Term]]:
    """The number of variables, and clauses with one model for each point of the region."""
    graph, outputs = Builder(region.variables), []
    for factor in region.factors:
        outputs.append(graph.odd([wired(graph, side) for side in sides_of(factor)]))
    # Renumbering drops the gates that the output does not use. Each would be a free variable.
    own = range(1, region.variables + 1)
    circuit = graph.circuit(graph.all(outputs)).renumbered(own, region.variables)
    return region.variables + len(circuit.gates), [*region.clauses, *tseitin(circuit)]


def _answer(task: str) -> Steps[str]:
    """What the child prints, which is nothing if it fails. It works on while others take turns."""
    with ExitStack() as stack:
        lifeline = os.pipe()
        for end in lifeline:
            stack.callback(os.close, end)
        # In a process group of its own, the child leaves Ctrl-C to us.
        child = subprocess.Popen(
            [sys.executable, "-P", _WORKER, str(lifeline[0])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pass_fds=lifeline[:1],
            process_group=0,
            text=True,
        )
        assert child.stdin is not None and child.stdout is not None
        stack.enter_context(child.stdout)
        stack.callback(child.wait)
        stack.callback(child.kill)
        with suppress(BrokenPipeError), child.stdin:
            child.stdin.write(task)
        output = stack.enter_context(selectors.DefaultSelector())
        output.register(child.stdout, selectors.EVENT_READ)
        while not output.select(_POLL_WORK / 1e6):
            yield _POLL_WORK
        line: str = child.stdout.readline()
        return line if line.endswith("\n") else ""
