"""Imports point one way, and a learner cannot reach the target's formula."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from itertools import accumulate
from pathlib import Path

import pytest

import satdnf

ROOT = Path(satdnf.__file__).parent

# A part may import from earlier layers only. So the centre imports no wing, nor one wing the other.
LAYERS = [
    "errors functions verdicts",
    "answers clock families teacher",
    "work compiling",
    "sat formats chebyshev learners boxes factors",
    "interop oracle",
    "counting certificates",
    "result",
    "minimise reasons",
    "conversion",
    "compare",
    "tabular blackbox",
    "api paper",
    "cli",
    "__init__ __main__",
]


def _imported(path):
    """The dotted name of everything that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


IMPORTS = [
    (path.relative_to(ROOT).parts[0].removesuffix(".py"), module)
    for path in ROOT.rglob("*.py")
    for module in _imported(path)
]


def users(package):
    return {part for part, module in IMPORTS if module.split(".")[0] == package}


def test_imports_point_one_way():
    layer = {part: index for index, parts in enumerate(LAYERS) for part in parts.split()}
    for part, module in IMPORTS:
        top, _, rest = module.partition(".")
        if top == "satdnf" and (other := rest.split(".")[0]) != part:
            assert layer[other] < layer[part], f"{part} imports {module}"


def _circle(root):
    """Files or folders of one folder that import each other in a circle, if there are any."""
    paths = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts): path
        for path in root.rglob("*.py")
    }
    graph = defaultdict(set)
    for user, path in paths.items():
        for name in _imported(path):
            parent = name.rpartition(".")[0]
            ways = name, f"{name}.__init__", parent, f"{parent}.__init__"
            used = next((way for way in ways if way in paths), user)
            # The edge joins the two entries of the deepest folder that holds both files.
            for own, other in zip(_prefixes(user), _prefixes(used)):
                if own != other:
                    graph[own].add(other)
                    break
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def _prefixes(name):
    return accumulate(name.split("."), "{}.{}".format)


def test_no_circle_inside_a_folder():
    assert _circle(ROOT) is None


@pytest.mark.parametrize(
    "files",
    [
        {"a": "from p.b import x", "b": "if TYPE_CHECKING:\n    from p.a import y"},
        {"a": "from p.q import one", "q/one": "", "q/two": "def f():\n    import p.a"},
        {"q/__init__": "from p.q.one import x", "q/one": "from p.q import y"},
    ],
)
def test_a_planted_circle_is_found(tmp_path, files):
    (tmp_path / "p/q").mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / f"p/{name}.py").write_text(text)
    assert _circle(tmp_path / "p")


def test_no_class_name_is_defined_twice():
    places = defaultdict(list)
    for path in ROOT.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(path.relative_to(ROOT).as_posix())
    assert places["Question"] == ["oracle/question.py"]
    assert {name: files for name, files in places.items() if len(files) > 1} == {}


def test_learners_see_only_the_teacher_protocol():
    allowed = "learners", "functions", "clock", "errors", "verdicts", "teacher"
    for part, module in IMPORTS:
        if part == "learners" and module.startswith("satdnf"):
            assert module.removeprefix("satdnf.").startswith(allowed), module


def test_a_route_is_known_to_the_schedule_alone():
    for path in ROOT.rglob("*.py"):
        if path != ROOT / "oracle/schedule.py":
            assert "satdnf.oracle.routes" not in path.read_text(encoding="utf-8"), path


def test_libraries_stay_in_their_places():
    assert users("pysat") == {"sat"}
    assert users("sympy") <= {"chebyshev", "interop"}
    assert not any(map(users, ["exact", "ortools", "pyeda", "aalpy", "matplotlib"]))


def test_help_loads_no_heavy_library():
    script = "import satdnf.cli, sys; print({'numpy', 'pysat', 'sympy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_every_exported_name_exists():
    assert all(getattr(satdnf, name) is not None for name in satdnf.__all__)


def test_work_on_boolean_files_loads_no_wing(tmp_path):
    script = """
import sys, satdnf
path, folder = sys.argv[1:]
for algorithm in "winnow", "paper":
    assert satdnf.verify(satdnf.learn(path, algorithm=algorithm).hypothesis, path)
assert satdnf.verify(satdnf.ptf(path).function, path, certificate=folder).certified
assert satdnf.count(path).exact and satdnf.simplify(path).minimum
satdnf.convert(path, folder + "/copy.pla")
assert satdnf.why(path, [0] * satdnf.load(path).variables).minimal
print([name for name in sys.modules if name.startswith(("satdnf.tabular", "satdnf.blackbox"))])
"""
    line = [sys.executable, "-c", script, ROOT.parent / "instances/alarm.dnf", tmp_path]
    assert subprocess.check_output(line, text=True) == "[]\n"
