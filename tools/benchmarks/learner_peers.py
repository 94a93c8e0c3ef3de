"""Other ways to a DNF: Espresso and ABC, which see the formula, and AALpy, which asks queries."""

import re
import shutil
import subprocess
from collections import deque
from pathlib import Path
from typing import Any

from satdnf.errors import InputError
from satdnf.functions import DNF, Circuit
from tools.harness import Timed, timed

_NEGATED, _PLAIN, _ABSENT = 1, 2, 3  # Espresso's positional cube notation


def espresso(formula: DNF) -> DNF:
    """The cover that Espresso leaves, with PyEDA's default settings."""
    from pyeda.boolalg import espresso as library
    from pyeda.boolalg.minimization import CONFIG

    variables = sorted({abs(x) for term in formula.terms for x in term})
    cover = {
        (tuple(_PLAIN if v in t else _NEGATED if -v in t else _ABSENT for v in variables), (1,))
        for t in map(set, formula.terms)
    }
    library.set_config(**CONFIG)
    rows = library.espresso(len(variables), 1, cover, intype=library.FTYPE)
    terms = (
        [v if code == _PLAIN else -v for v, code in zip(variables, row) if code != _ABSENT]
        for row, _ in rows
    )
    return DNF(formula.variables, terms)


def abc_program() -> str:
    program = shutil.which("berkeley-abc") or shutil.which("abc")
    if program is None:
        raise InputError("ABC is missing: install the system package berkeley-abc")
    return program


def satclp(circuit: Circuit, folder: Path, limit: float) -> Timed:
    """How many cubes ABC's SAT-based collapse gives. They may cover the complement."""
    (folder / "circuit.aig").write_bytes(_binary_aiger(circuit))
    line = [abc_program(), "-c", "read circuit.aig; satclp; print_stats"]
    try:
        run = timed(lambda: subprocess.run(line, cwd=folder, capture_output=True, timeout=limit))
    except subprocess.TimeoutExpired:
        return Timed(None, limit, "timeout")
    cubes = re.search(rb"cube\s*=\s*(\d+)", run.value.stdout)
    return Timed(int(cubes[1]), run.seconds) if cubes else Timed(None, run.seconds, "gave up")


def _binary_aiger(circuit: Circuit) -> bytes:
    n = circuit.variables
    circuit = circuit.renumbered(range(1, n + 1), n)
    gates = len(circuit.gates)
    data = bytearray(f"aig {n + gates} {n} 0 1 {gates}\n{circuit.output}\n".encode())
    for node, gate in enumerate(circuit.gates, n + 1):
        for delta in (2 * node - max(gate), max(gate) - min(gate)):
            while delta >= 0x80:
                data.append(delta & 0x7F | 0x80)
                delta >>= 7
            data.append(delta)
    return bytes(data)


def aalpy_queries(target: DNF) -> tuple[int, int]:
    """The membership and equivalence queries of AALpy's Kearns-Vazirani learner.

    It learns the automaton that accepts the target's true points, as words of n bits. Only distinct
    words of that length count as membership queries, since the others need no teacher.
    """
    from aalpy.learning_algs import run_KV

    teacher = _AutomatonTeacher(target)
    run_KV([0, 1], teacher, teacher, "dfa", cache_and_non_det_check=False, print_level=0)
    return len(teacher.points), teacher.equivalence_queries


class _AutomatonTeacher:
    """Both AALpy's system under learning and its equivalence oracle, which here is exact."""

    num_queries = num_steps = num_cached_queries = 0  # AALpy reads these for its own report

    def __init__(self, target: DNF) -> None:
        self._target = target
        self._terms = tuple(map(frozenset, target.terms))
        self.points: set[tuple[int, ...]] = set()
        self.equivalence_queries = 0

    def query(self, word: tuple[int, ...]) -> list[bool]:
        """The answer for the whole word: the learner reads no earlier one."""
        if len(word) != self._target.variables:
            return [False]
        self.points.add(tuple(word))
        return [self._target(word)]

    def find_cex(self, hypothesis: Any) -> tuple[int, ...] | None:
        """A shortest counterexample, by a search of (state, depth, terms that can still hold)."""
        self.equivalence_queries += 1
        n = self._target.variables
        pending: deque[Any] = deque([(hypothesis.initial_state, (), self._terms)])
        seen = set()
        while pending:
            state, word, alive = pending.popleft()
            if state.is_accepting != (len(word) == n and bool(alive)):
                return tuple(word)
            depth = len(word) + 1
            for bit, broken in ((0, depth), (1, -depth)):
                left = tuple(term for term in alive if broken not in term) if depth <= n else ()
                key = id(state.transitions[bit]), left and depth, left
                if key not in seen:
                    seen.add(key)
                    pending.append((state.transitions[bit], (*word, bit), left))
        return None
