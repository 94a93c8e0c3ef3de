"""The formula says what the functions say."""

import ast
import inspect
import random

import pytest
import random_functions as some
import veripb

from satdnf import DNF, CountingFeature, Feature, Threshold
from satdnf.certificates import formula
from satdnf.certificates.files import write_formula
from satdnf.certificates.formula import Implication


@pytest.mark.parametrize("kind", some.KINDS)
def test_a_formula_agrees_with_its_functions_at_every_point(kind, tmp_path):
    rng = random.Random(kind.__name__)
    for other in some.KINDS * 3:
        n = rng.randint(1, 5)
        premise, conclusion, care = kind(rng, n), other(rng, n), rng.choice(some.KINDS)(rng, n)
        write_formula(Implication(premise, conclusion, [("a care set", care)]), tmp_path / "f.opb")
        written = veripb.Formula(tmp_path / "f.opb")
        for bits in range(1 << n):
            expected = care.at(bits), premise.at(bits), not conclusion.at(bits)
            assert written.at(bits, n) == expected


def test_the_weights_stand_as_they_were_given(tmp_path):
    features = [Feature((1, 2), 6), Feature((1, 2), -4), Feature((), 2**200), Feature((-1,), 0)]
    function = Threshold(2, [*features, CountingFeature((1,), (-2,), (10, 12))], 8)
    write_formula(Implication(function, function), tmp_path / "f.opb")
    written = veripb.Formula(tmp_path / "f.opb")
    weights = [6, -4, 2**200, 0, 10, 12]
    assert (list(written.premise[0].values()), written.premise[1]) == (weights, 8)
    assert ([-w for w in written.denial[0].values()], written.denial[1]) == (weights, -7)


def test_a_name_cannot_add_a_constraint(tmp_path):
    claim = Implication(DNF(1, [(1,)]), DNF(1), names=["é\n+1 x1 >= 2 ;\r"])
    write_formula(claim, tmp_path / "f.opb")
    assert veripb.Formula(tmp_path / "f.opb").at(1, 1) == (True, True, True)


def test_the_writer_imports_no_prover():
    nodes = ast.walk(ast.parse(inspect.getsource(formula)))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    own = {module for module in modules if module.startswith("satdnf")}
    assert own == {"satdnf.errors", "satdnf.formats.integers", "satdnf.functions"}
