"""Seeded properties: round trips, cut-off files and damaged bytes."""

import gzip
import lzma
import random
from contextlib import suppress

import numpy as np
import pytest
from format_files import DATA, QUIRKS, meaning, opened, table
from hypothesis import given, settings
from hypothesis import strategies as st

from satdnf import load
from satdnf.errors import InputError
from satdnf.formats import expanded, render, save
from satdnf.formats.integers import format_integer, parse_integer
from satdnf.formats.overlap import overlapping
from satdnf.functions import CNF, DNF, Constraints, CountingFeature, Feature, Threshold

AWKWARD = ["", "a b", "3 clauses", "model", "= x", '"q"', "#", "%41", "%_i0", "A bool", "x\n1 0"]
NAMES = st.sampled_from(AWKWARD) | st.text(max_size=4)
WEIGHTS = st.integers(-4, 4) | st.integers(-(10**40), 10**40)
FEW = settings(max_examples=40)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def rows(n):
    literals = [x for v in range(1, n + 1) for x in (v, -v)]
    return st.lists(st.sampled_from(literals), max_size=4).map(tuple) if n else st.just(())


def normal_forms(form, n):
    return st.builds(form, st.just(n), st.lists(rows(n), max_size=5))


@st.composite
def thresholds(draw, n):
    features = draw(st.lists(st.builds(Feature, rows(n), WEIGHTS), max_size=3))
    for counted in draw(st.lists(rows(n), max_size=2)):
        weights = tuple(draw(WEIGHTS) for _ in range(len(counted) + 1))
        features.append(CountingFeature(draw(rows(n)), counted, weights))
    return Threshold(n, features, draw(WEIGHTS))


FORMS = {
    "DNF": lambda n: normal_forms(DNF, n),
    "CNF": lambda n: normal_forms(CNF, n),
    "Threshold": thresholds,
    "Constraints": lambda n: st.builds(
        Constraints, st.just(n), st.lists(thresholds(n), max_size=3)
    ),
}
HELD = [
    *(("DNF", extension) for extension in (".dnf", ".pla", ".json", ".opb")),
    *(("CNF", extension) for extension in (".cnf", ".json", ".opb")),
    ("Threshold", ".json"),
    ("Threshold", ".opb"),
    ("Constraints", ".opb"),
]


@pytest.mark.parametrize(("form", "extension"), HELD)
@FEW
@given(data=st.data(), n=st.integers(0, 4), name=NAMES)
def test_round_trip(folder, form, extension, data, n, name):
    names = tuple(data.draw(NAMES) for _ in range(n))
    function = data.draw(FORMS[form](n)).labelled(names, name or None)
    document = opened(folder, render(function, extension))
    assert meaning(document) == (names if any(names) else None, (name,), [table(function)])
    assert not document.warnings


@FEW
@given(data=st.data(), n=st.integers(1, 4), kind=st.sampled_from(["f", "fd", "fr", "fdr"]))
def test_pla_tables_mean_what_their_type_says_and_survive_writing(folder, data, n, kind):
    row = st.tuples(st.text("01-", min_size=n, max_size=n), st.text("01-~", min_size=2, max_size=2))
    lines = data.draw(st.lists(row, max_size=5))
    text = "".join([f".i {n}\n.o 2\n.type {kind}\n", *(f"{a} {b}\n" for a, b in lines), ".e\n"])

    def marks(point, output):
        bits = f"{point:0{n}b}"
        return {b[output] for a, b in lines if all(c in ("-", x) for c, x in zip(a, bits))}

    columns = [[marks(point, output) for point in range(2**n)] for output in (0, 1)]
    if "r" in kind and any({"0", "1"} <= found for column in columns for found in column):
        with pytest.raises(InputError, match="on and off"):
            meaning(opened(folder, text))
        return

    def value(found):
        free = not found & {"0", "1"} if kind == "fr" else "d" in kind and "-" in found
        return None if free else "1" in found

    document = opened(folder, text)
    assert meaning(document)[-1] == [list(map(value, column)) for column in columns]
    assert meaning(opened(folder, render(list(document.outputs), ".pla"))) == meaning(document)


@FEW
@given(function=thresholds(4), plain=st.booleans())
def test_expansion_keeps_the_function(function, plain):
    monomials = expanded(function, plain)
    assert all(isinstance(f, Feature) and f.literals and f.weight for f in monomials.features)
    assert table(monomials) == table(function)


@pytest.mark.parametrize("seed", range(20))
def test_text_aiger_in_any_order_and_numbering(tmp_path, seed):
    draw = random.Random(seed)
    nodes = [0, *draw.sample(range(1, 10**6), 15)]
    columns = [[False] * 16, *([bool(x >> i & 1) for x in range(16)] for i in (3, 2, 1, 0))]
    gates = []
    for node in nodes[5:]:
        (a, s), (b, t) = ((draw.randrange(len(columns)), draw.getrandbits(1)) for _ in "ab")
        gates.append(f"{2 * node} {2 * nodes[a] + s} {2 * nodes[b] + t}")
        columns.append([x != s and y != t for x, y in zip(columns[a], columns[b])])
    draw.shuffle(gates)
    ends = [str(2 * node) for node in nodes[1:5] + nodes]
    text = "\n".join(["aag 1000000 4 0 16 11", *ends, *gates, ""])
    assert meaning(opened(tmp_path, text))[-1] == columns


@pytest.mark.parametrize(
    ("variables", "widths"), [(50, (3, 3)), (300, (0, 9)), (20_000_000, (1, 5))]
)
def test_dimacs_of_many_blocks(tmp_path, variables, widths):
    draw = random.Random(0)
    clauses = [
        tuple(
            draw.choice((1, -1)) * draw.randint(1, variables) for _ in range(draw.randint(*widths))
        )
        for _ in range(15_000)
    ]
    read_back = opened(tmp_path, render(CNF(variables, clauses), ".cnf")).pick().clauses
    assert list(read_back) == clauses
    assert (read_back[-1], read_back[5:7]) == (clauses[-1], tuple(clauses[5:7]))


@pytest.mark.parametrize("seed", range(8))
def test_overlap_of_large_sets_agrees_with_trying_every_pair(seed):
    draw = np.random.default_rng(seed)
    left, right = draw.choice(np.array([-1, -1, 0, 1, 1], np.int8), (2, 200, 28))
    meets = (left[:, None] * right[None] >= 0).all(2)
    pair = overlapping(left, right)
    assert meets[pair] if pair else not meets.any()


def test_integers_past_the_limit_of_python(tmp_path):
    for value in 10**9000, -(7**9000), 10**9000 + 1:
        assert parse_integer(format_integer(value)) == value
    function = Threshold(1, [Feature((1,), 3**20_000)], 3**20_000)
    for name in "f.json", "f.opb.gz":
        save(function, tmp_path / name)
        assert load(tmp_path / name) == function


@pytest.mark.parametrize("extension", [".dnf", ".pla", ".json", ".opb"])
def test_what_we_write_is_never_misread_when_cut_off(tmp_path, extension):
    function = DNF(11, [(1, -10), (2, 3), (-4, 11)])
    text = render(function, extension)
    whole = table(function)
    for end in range(len(text)):
        with suppress(InputError):
            assert table(opened(tmp_path, text[:end]).pick()) == whole, text[:end]


PIECES = [
    *(bytes([byte]) for byte in b'0123456789 \n\r\t-+~x.;*#%|=cpio"{}[],\0\x80\xff'),
    *(b"99999999999999999999999", b"\xff\xfe", b"\xc2\xa0", b"\xc2\xb2", b"\xe2\x80\xa8", b"\x1c"),
]


def damaged(data, draw):
    for _ in range(draw.randint(1, 3)):
        start, other = draw.randint(0, len(data)), draw.randint(0, len(data))
        piece = draw.choice([b"", draw.choice(PIECES), data[other : other + 12], draw.randbytes(1)])
        data = data[:start] + piece + data[start + draw.choice([0, 1, 1, 5, len(data)]) :]
    return data


@pytest.mark.parametrize("extension", [".dnf", ".cnf", ".pla", ".aag", ".aig", ".opb", ".json"])
def test_damaged_bytes_give_a_function_or_our_error(tmp_path, extension):
    draw = random.Random(extension)
    paths = sorted([*QUIRKS.glob(f"*{extension}"), *DATA.glob(f"*{extension}")])
    samples = [path.read_bytes() for path in paths]
    packed = [gzip.compress(samples[0], mtime=0), lzma.compress(samples[0], preset=0)]
    for _ in range(1000):
        data = damaged(draw.choice(samples if draw.random() < 0.9 else packed), draw)
        try:
            for function in opened(tmp_path, data, f"f{extension}").outputs[:3]:
                assert function.at(0) in (False, True)
        except InputError as error:
            assert str(error).startswith(str(tmp_path)) and "\n" not in str(error)
