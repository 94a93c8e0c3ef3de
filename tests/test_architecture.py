"""Imports point one way, and a learner cannot reach the target's formula."""

import ast
import subprocess
import sys
from pathlib import Path

import satdnf

ROOT = Path(satdnf.__file__).parent

# A part may import from earlier layers only.
LAYERS = [
    "errors functions verdicts",
    "clock families teacher",
    "work",
    "sat formats chebyshev learners boxes",
    "models minimise",
    "rows",
    "interop",
    "oracle blackbox",
    "compare",
    "learning conversion",
    "api",
    "cli",
    "__init__ __main__",
]


def _imports():
    """(part, imported module) for every import statement, those inside functions too."""
    for path in ROOT.rglob("*.py"):
        part = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)


IMPORTS = list(_imports())


def users(package):
    return {part for part, module in IMPORTS if module.split(".")[0] == package}


def test_imports_point_one_way():
    layer = {part: index for index, parts in enumerate(LAYERS) for part in parts.split()}
    for part, module in IMPORTS:
        top, _, rest = module.partition(".")
        if top == "satdnf" and (other := rest.split(".")[0]) != part:
            assert layer[other] < layer[part], f"{part} imports {module}"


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
