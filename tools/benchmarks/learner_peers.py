"""Other ways to a DNF: Espresso and SCRAM, which see the formula, and AALpy, which asks queries."""

import re
import shutil
import subprocess
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Circuit
from tools.harness import Timed, timed

_NEGATED, _PLAIN, _ABSENT = 1, 2, 3  # Espresso's positional cube notation
_FALSE, _FREE = 0, 2  # and its codes for an output


def espresso(formula: DNF) -> DNF:
    """The cover that Espresso leaves, with PyEDA's default settings."""
    from pyeda.boolalg import espresso as library
    from pyeda.boolalg.minimization import CONFIG

    variables = sorted({abs(x) for term in formula.terms for x in term})
    cover = {(_row(term, variables), (1,)) for term in formula.terms}
    library.set_config(**CONFIG)
    rows = library.espresso(len(variables), 1, cover, intype=library.FTYPE)
    terms = (
        [v if code == _PLAIN else -v for v, code in zip(variables, row) if code != _ABSENT]
        for row, _ in rows
    )
    return DNF(formula.variables, terms)


def espresso_literals(table: DNF) -> int:
    """The literals that Espresso leaves of one output of a PLA, with its don't-cares."""
    from pyeda.boolalg import espresso as library
    from pyeda.boolalg.minimization import CONFIG

    variables, care = range(1, table.variables + 1), table.care
    if isinstance(care, CNF):
        others, code, kind = [[-x for x in c] for c in care.clauses], _FREE, library.DTYPE
    else:  # the file lists its false rows, and the care set is all its rows
        others, code, kind = set(care.terms) - set(table.terms), _FALSE, library.RTYPE
    cover = {(_row(term, variables), (1,)) for term in table.terms}
    cover |= {(_row(term, variables), (code,)) for term in others}
    library.set_config(**CONFIG)
    rows = library.espresso(len(variables), 1, cover, intype=library.FTYPE | kind)
    return sum(code != _ABSENT for row, _ in rows for code in row)


def _row(term: Iterable[int], variables: Iterable[int]) -> tuple[int, ...]:
    has = set(term)
    return tuple(_PLAIN if v in has else _NEGATED if -v in has else _ABSENT for v in variables)


def scram_program() -> str:
    program = shutil.which("scram")
    if program is None:
        raise InputError("SCRAM is missing: install the system package scram")
    return program


def scram(tree: Circuit, folder: Path, limit: float) -> Timed:
    """How many minimal cut sets SCRAM finds with a BDD. The time is the whole command's."""
    (folder / "tree.xml").write_text(_open_psa(tree))
    line = [scram_program(), "--bdd", "-l", str(tree.variables), "-o", "sets.xml", "tree.xml"]
    try:
        run = timed(lambda: subprocess.run(line, cwd=folder, capture_output=True, timeout=limit))
    except subprocess.TimeoutExpired:
        return Timed(None, limit, "timeout")
    if run.value.returncode:
        return Timed(None, run.seconds, "gave up")
    count = re.search(r'<sum-of-products [^>]*products="(\d+)"', (folder / "sets.xml").read_text())
    return Timed(int(count[1]), run.seconds)


def _open_psa(tree: Circuit) -> str:
    """Negations are pushed to the inputs, so that a monotone tree has only AND and OR gates."""
    gates = {node: (a, b) for node, a, b in tree.cone}
    definitions: dict[int, str] = {}
    events: set[int] = set()

    def formula(literal: int) -> str:
        node, negated = divmod(literal, 2)
        if node not in gates:
            events.add(node)
            event = f'<basic-event name="x{node}"/>'
            return f"<not>{event}</not>" if negated else event
        if literal not in definitions:
            kind = "or" if negated else "and"
            operands = "".join(formula(operand ^ negated) for operand in gates[node])
            body = f"<{kind}>{operands}</{kind}>"
            definitions[literal] = f'<define-gate name="g{literal}">{body}</define-gate>'
        return f'<gate name="g{literal}"/>'

    formula(tree.output)
    lines = [*definitions.values(), *(f'<define-basic-event name="x{v}"/>' for v in sorted(events))]
    start, end = '<opsa-mef><define-fault-tree name="tree">', "</define-fault-tree></opsa-mef>"
    return "\n".join([start, *lines, end])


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
