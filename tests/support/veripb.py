"""VeriPB, and an evaluator of OPB formulas that shares no code with satdnf."""

import re
import shutil
import subprocess

import pytest

needed = pytest.mark.skipif(not shutil.which("veripb"), reason="needs `cargo install veripb`")


def accepts(formula, proof=None):
    line = ["veripb", formula, proof or formula.with_suffix(".pbp")]
    run = subprocess.run(line, capture_output=True, text=True)
    return run.returncode == 0 and "s VERIFIED UNSATISFIABLE" in run.stdout


def accepts_all(folder, claims=2):
    formulas = list(folder.glob("*.opb"))
    return len(formulas) == claims and all(map(accepts, formulas))


class Formula:
    """Each constraint is a dict from variables to weights, and a bound."""

    def __init__(self, path):
        self.definitions, self.assumptions = [], []
        header, *lines = path.read_text().splitlines()
        for before, line in zip([header, *lines], lines):
            if not line.startswith("*"):
                assert re.fullmatch(r"([+-]\d+ x\d+ )+>= -?\d+ ;", line)
                *words, _, bound, _ = line.split()
                weights = {int(x[1:]): int(w) for w, x in zip(words[::2], words[1::2])}
                assert 2 * len(weights) == len(words)
                is_assumed = before.startswith("* assumption")
                (self.assumptions if is_assumed else self.definitions).append((weights, int(bound)))
        self.variables, count = map(int, re.findall(r"= (\d+)", header))
        assert count == len(self.definitions) + len(self.assumptions)
        *self.definitions, self.premise, self.denial = self.definitions

    def at(self, bits, inputs):
        """Whether the assumptions hold, the premise is true, and the conclusion is false.

        Fails unless the definitions leave each further variable exactly one value.
        """
        values = [0, *(bits >> index & 1 for index in range(inputs))]

        def holds(constraint):
            weights, bound = constraint
            return sum(weight * values[v] for v, weight in weights.items() if weight) >= bound

        for pair in zip(self.definitions[::2], self.definitions[1::2], strict=True):
            fitting = []
            for value in 0, 1:
                values.append(value)
                fitting += [value] * all(map(holds, pair))
                values.pop()
            (only,) = fitting
            values.append(only)
        assert max(len(values) - 1, 1) == self.variables
        return all(map(holds, self.assumptions)), holds(self.premise), holds(self.denial)
