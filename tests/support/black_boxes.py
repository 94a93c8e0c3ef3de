"""Hidden rules, and scripts that follow them, for the black-box tests and benchmark."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

from satdnf.functions import DNF

SHAPES = ("random", "overlapping", "monotone", "wide")


def hidden_rule(shape, seed, variables=60):
    """Five terms of 2 to 4 literals. `overlapping` has all 4 wide and within 8 variables, and
    `wide` replaces one term by one that needs 20 options on."""
    rng = random.Random(f"{shape} {seed}")
    pool = rng.sample(range(1, variables + 1), 8 if shape == "overlapping" else variables)
    terms = []
    for _ in range(5):
        chosen = rng.sample(pool, 4 if shape == "overlapping" else rng.randint(2, 4))
        terms.append([v if shape == "monotone" or rng.random() < 0.5 else -v for v in chosen])
    if shape == "wide":
        terms[-1] = rng.sample(pool, 20)
    return DNF(variables, terms)


def write_box(folder, rule, prelude=""):
    """Write options.txt and box.sh, which exits 1 where `rule` holds. Option v is -fv."""
    options = [f"-f{v}" for v in range(1, rule.variables + 1)]
    (folder / "options.txt").write_text("\n".join(options) + "\n")
    tests = [
        " && ".join(f'[ "$f{abs(x)}" {"=" if x > 0 else "!="} 1 ]' for x in term)
        for term in rule.terms
    ]
    lines = [prelude, 'for option; do eval "${option#-}=1"; done']
    lines += [f"{test or ':'} && exit 1" for test in tests]
    (folder / "box.sh").write_text("\n".join([*lines, "exit 0\n"]))


def start_explain(folder, *flags, command=("sh", "box.sh", "{}")):
    """Start `satdnf explain` on the options.txt in `folder`."""
    words = ["explain", "--options", "options.txt", *map(str, flags), "--", *command]
    return subprocess.Popen(
        [sys.executable, "-m", "satdnf", *words],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell ignores Ctrl-C in its background jobs, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def finish(process):
    """The exit status, standard output and standard error. Only a broken test meets the limit."""
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    assert "Traceback" not in err, err
    return process.returncode, out, err


def complaints(err):
    """The lines of standard error, less the causes that were found on the way."""
    return [line for line in err.splitlines() if not line.startswith("satdnf: found ")]


def reported_rule(out, variables):
    """The rule in a JSON report on a script of `write_box`."""
    terms = json.loads(out)["rule"]
    return DNF(
        variables,
        [[int(o[2:]) for o in t["on"]] + [-int(o[2:]) for o in t["off"]] for t in terms],
    )


def without_costs(out):
    """A JSON report, less what may depend on the workers."""
    return {**json.loads(out), "seconds": None, "runs": None}


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def same_function(left, right):
    """Whether two DNFs are equal, by splitting on variables: no code of the package is used."""
    return _same([set(t) for t in left.terms], [set(t) for t in right.terms])


def _same(left, right):
    values = [True if set() in side else None if side else False for side in (left, right)]
    if None not in values:
        return values[0] == values[1]
    if sorted(map(sorted, left)) == sorted(map(sorted, right)):
        return True
    undecided = [t for side, value in zip((left, right), values) if value is None for t in side]
    variable = min(min(undecided, key=len))
    return all(
        _same(*([t - {x} for t in side if -x not in t] for side in (left, right)))
        for x in (variable, -variable)
    )


def wait_for(condition):
    """The limit is far beyond need: it only keeps a broken test from hanging."""
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


def is_gone(pid_file):
    """Whether every process listed in the file has ended. One that nobody has reaped counts."""
    for pid in map(int, pid_file.read_text().split()):
        try:
            os.kill(pid, 0)
            if ") Z " not in Path(f"/proc/{pid}/stat").read_text():
                return False
        except ProcessLookupError:
            pass
        except FileNotFoundError:
            return False
    return True
