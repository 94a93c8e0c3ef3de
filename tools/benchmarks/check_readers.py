"""Compare satdnf's reading of files with ABC's (PLA, AIGER) and PySAT's (CNF).

    python -m tools.benchmarks.check_readers FOLDER_OR_FILE...

PLA and AIGER: ABC reads the original, and its `cec` proves that equal to a BLIF of what satdnf
read, output by output. A PLA's don't-care set or off-set is compared too, and so are the names.
ABC has no reader for text AIGER, so it gets those files as BLIF, transcribed line for line.
CNF: PySAT's clauses must be ours, one for one.

Where the peer stumbles over a quirk that docs/format-details.md explains, it gets a copy with that
quirk alone taken out, and must then agree. The exit status is 1 if any file still differs.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from pathlib import Path

from pysat.formula import CNF as PysatCNF

from satdnf.errors import InputError
from satdnf.formats import Document, read
from satdnf.functions import CNF, DNF, Term
from tools import harness

EXTENSIONS = (".pla", ".aag", ".aig", ".cnf", ".dimacs")
ABC = shutil.which("berkeley-abc") or shutil.which("abc")
AGREES, DIFFERS = "agrees", "DIFFERS"


def blif(inputs: Iterable[str], outputs: Iterable[str], body: Iterable[str]) -> str:
    head = [".model m", " ".join([".inputs", *inputs]), " ".join([".outputs", *outputs])]
    return "\n".join([*head, *body, ".end", ""])


def gate(name: str, *literals: int) -> str:
    """The AND of AIGER literals, where node v is the net `nv`."""
    literals = tuple(dict.fromkeys(literals))
    if len({x >> 1 for x in literals}) < len(literals):
        return f".names {name}"
    nets = " ".join(f"n{x >> 1}" for x in literals)
    return f".names {nets} {name}\n{''.join('10'[x & 1] for x in literals)} 1"


def circuit(inputs: list[int], outputs: list[int], gates: Iterable[Sequence[int]]) -> str:
    body = [".names n0", *(gate(f"n{x >> 1}", a, b) for x, a, b in gates)]
    body += [gate(f"o{i}", x) for i, x in enumerate(outputs)]
    return blif((f"n{x >> 1}" for x in inputs), (f"o{i}" for i in range(len(outputs))), body)


def transcribed(text: str) -> str:
    """Text AIGER as BLIF, with the nodes' own numbers and in the file's own order."""
    header, *lines = text.splitlines()
    _, inputs, _, outputs, gates = map(int, header.split()[1:6])
    rows = [list(map(int, line.split())) for line in lines[: inputs + outputs + gates]]
    ends = [row[0] for row in rows[: inputs + outputs]]
    return circuit(ends[:inputs], ends[inputs:], rows[inputs + outputs :])


def covers(variables: int, outputs: list[Sequence[Term]]) -> str:
    nets = [f"n{v}" for v in range(1, variables + 1)]
    body = []
    for index, terms in enumerate(outputs):
        body.append(" ".join([".names", *(nets if terms else []), f"o{index}"]))
        for term in terms:
            cube = ["-"] * variables
            for literal in term:
                cube[abs(literal) - 1] = "01"[literal > 0]
            body.append(f"{''.join(cube)} 1")
    return blif(nets, (f"o{i}" for i in range(len(outputs))), body)


def abc_agrees(reader: str, data: bytes, suffix: str, ours: str, named: Document | None) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"theirs{suffix}").write_bytes(data)
        Path(folder, "ours.blif").write_text(ours)
        script = f"{reader} theirs{suffix}; print_io; strash; cec -n ours.blif"
        run = subprocess.run([ABC, "-s", "-c", script], cwd=folder, capture_output=True)
    said = run.stdout.decode(errors="replace")
    if "Networks are equivalent" not in said:
        return False
    sides = {"inputs": named.names or (), "outputs": named.output_names} if named else {}
    for side, names in sides.items():
        listed = re.search(rf"Primary {side} \(\d+\):(.*)", said)[1] + " "
        if not all(f" {i}={name} " in listed for i, name in enumerate(names) if name):
            return False
    return True


def same_aiger(document: Document, data: bytes) -> bool:
    count = document.variables
    gates = [(2 * node, *pair) for node, pair in enumerate(document.outputs[0].gates, count + 1)]
    inputs = list(range(2, 2 * count + 2, 2))
    ours = circuit(inputs, [output.output for output in document.outputs], gates)
    if data.startswith(b"aig"):
        return abc_agrees("read_aiger", data, ".aig", ours, document)
    return abc_agrees("read_blif", transcribed(data.decode()).encode(), ".blif", ours, None)


def same_pla(document: Document, data: bytes) -> bool:
    outputs = list(document.outputs)
    readings = {"read_pla": [f.terms for f in outputs]}
    if any(isinstance(f.care, DNF) for f in outputs):
        readings["read_pla -b"] = [f.care.terms for f in outputs]
    else:
        free = [[tuple(-x for x in c) for c in f.care.clauses] if f.care else [] for f in outputs]
        readings["read_pla -d"] = [[*f.terms, *cubes] for f, cubes in zip(outputs, free)]
    return all(
        abc_agrees(reader, data, ".pla", covers(document.variables, terms), document)
        for reader, terms in readings.items()
    )


def same_cnf(document: Document, data: bytes) -> bool:
    ours = document.pick()
    try:
        theirs = PysatCNF(from_string=data.decode(errors="replace"))
    except (ValueError, AssertionError):
        return False
    return isinstance(ours, CNF) and list(map(list, ours.clauses)) == theirs.clauses


def rewriting(pattern: str, replacement: str) -> Callable[[str], str]:
    return lambda text: re.sub(pattern, replacement, text, flags=re.M)


def rewrapped(text: str) -> str:
    """One row a line, with one blank between its inputs and its outputs."""
    inputs, outputs = (int(re.search(rf"^\.{key}\s+(\d+)", text, re.M)[1]) for key in "io")
    is_row = re.compile(r"^[ \t]*[-012~|][-012~| \t\r]*(?=#|$)", re.M)
    characters = re.sub(r"[\s|]", "", "".join(is_row.findall(text)))
    rows = re.sub(rf"(.{{{inputs}}})(.{{{outputs}}})", r"\1 \2\n", characters)
    return re.sub(r"^\.e(nd)?\b", "", is_row.sub("", text), flags=re.M) + "\n" + rows


def twos_as_dashes(text: str) -> str:
    return re.sub(r"^[-012~| \t]+", lambda row: row[0].replace("2", "-"), text, flags=re.M)


def padded_names(text: str) -> str:
    outputs = int(re.search(r"^\.o\s+(\d+)", text, re.M)[1])

    def padded(line: re.Match[str]) -> str:
        words = line[0].split()
        return " ".join([*words, *(f"unnamed{i}" for i in range(len(words) - 1, outputs))])

    return re.sub(r"^\.ob\b.*", padded, text, flags=re.M)


CHECKS = {"pla": same_pla, "aiger": same_aiger, "cnf": same_cnf}
QUIRKS: dict[str, dict[str, Callable[[str], str]]] = {
    "pla": {
        "title line": rewriting(r"\A\s*[A-Za-z].*", ""),
        "`2` for `-`": twos_as_dashes,
        "wrapped or split rows": rewrapped,
        "short `.ob`": padded_names,
    },
    "aiger": {},
    "cnf": {
        "`%` trailer": rewriting(r"^%[\s0]*\Z", ""),
        "stray 0": rewriting(r"(?<=\s0)\s+0\s*\Z", "\n"),
        "wrapped clauses": rewriting(r"^([-0-9 \t]*[1-9]0*)[ \t]*\n", r"\1 "),
        "missing 0": rewriting(r"^([-0-9 \t]*[1-9]0*)[ \t]*$", r"\1 0"),
    },
}


def outcome(path: Path) -> str:
    try:
        document = read(path)
        if not list(document.outputs):
            return "has no outputs to compare"
    except InputError as error:
        if "latches" in str(error):
            return "refused: latches"
        harness.progress(str(error))
        return DIFFERS
    if document.format not in CHECKS:
        return "has no peer"
    data, quirks = path.read_bytes(), QUIRKS[document.format]
    tried = set()
    for size in range(len(quirks) + 1):
        for chosen in combinations(quirks, size):
            text = data.decode("latin-1")
            for quirk in chosen:
                text = quirks[quirk](text)
            if text not in tried and CHECKS[document.format](document, text.encode("latin-1")):
                return f"{AGREES} without: {', '.join(chosen)}" if chosen else AGREES
            tried.add(text)
    return DIFFERS


def files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            yield from sorted(file for file in path.rglob("*") if file.suffix in EXTENSIONS)
        else:
            path.stat()
            yield path


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="+", type=Path, metavar="FOLDER_OR_FILE")
    paths = list(files(parser.parse_args().paths))
    if not paths:
        raise InputError(f"no file ends in {', '.join(EXTENSIONS)}")
    if not ABC and any(path.suffix not in (".cnf", ".dimacs") for path in paths):
        raise InputError("ABC is missing: install the package berkeley-abc")
    groups = defaultdict(list)
    totals: Counter[str] = Counter()
    for path in paths:
        result = outcome(path)
        groups[path.suffix, result].append(path.name)
        totals[result] += 1
    rows = [
        (suffix, result, len(names), "" if result == AGREES else " ".join(names))
        for (suffix, result), names in sorted(groups.items())
    ]
    harness.show("Readers against ABC and PySAT", ["Type", "Outcome", "Files", "Which"], rows)
    harness.expect(not totals[DIFFERS], f"{totals[DIFFERS]} files are read differently")


if __name__ == "__main__":
    harness.run_script(main)
