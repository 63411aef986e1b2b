"""Mutation testing of `app/rules`, by mutmut, against the tests in `tests/rules` alone. It lists the survivors.

CSDR_MUTATE=penalty,amount limits it to those modules.
"""

import ast
import os
import resource
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Result

ROOT = Path(__file__).parents[1]
CONFIGURATION = """
[tool.mutmut]
source_paths = ["app/rules"]
also_copy = ["tests", "app/__init__.py", "app/language.py"]
pytest_add_cli_args_test_selection = ["tests/rules"]

[tool.pytest.ini_options]
pythonpath = ["."]
"""
CAUGHT = ("killed", "timeout")
MEMORY = 2 * 2**30  # for each process: a mutant can turn a loop into one that fills the machine


class _Undecorate(ast.NodeTransformer):
    """mutmut passes over decorated functions, so properties become plain assignments, and caches are dropped."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> list[ast.stmt]:
        names = [ast.unparse(each).partition("(")[0] for each in node.decorator_list]
        if not names or not set(names) <= {"property", "cached_property", "cache", "lru_cache"}:
            return [node]
        node.decorator_list = []
        return [node, *(ast.parse(f"{node.name} = property({node.name})").body if "property" in names[0] else ())]


def run(folder: Path) -> Iterator[Result]:
    for part in ("app/rules", "tests/rules"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "app/language.py", folder / "app")  # the rules' labels need it
    for package in ("app", "tests"):
        (folder / package / "__init__.py").touch()
    for path in (folder / "app/rules").glob("*.py"):
        path.write_text(ast.unparse(_Undecorate().visit(ast.parse(path.read_text()))))
    (folder / "pyproject.toml").write_text(CONFIGURATION)

    def mutmut(*arguments: str) -> str:
        done = subprocess.run(
            [sys.executable, "-m", "mutmut", *arguments],
            cwd=folder,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY)),
        )
        if done.returncode:
            raise RuntimeError(done.stdout[-3000:] + done.stderr)
        return done.stdout

    chosen = tuple(f"app.rules.{name}." for name in os.environ.get("CSDR_MUTATE", "").split(",") if name)
    mutmut("run", *(f"{prefix}*" for prefix in chosen))
    results = (line.strip().split(": ") for line in mutmut("results", "--all", "true").splitlines())
    statuses = {name: status for name, status in results if name.startswith(chosen or "")}
    survivors = [name for name, status in statuses.items() if status not in CAUGHT]
    for name in survivors:
        changed = (line for line in mutmut("show", name).splitlines() if line[:2] in ("- ", "+ "))
        print(name, *changed, sep="\n", file=sys.stderr)
    detail = ", ".join(f"{number:,} {status}" for status, number in Counter(statuses.values()).most_common())
    yield Result("mutants of app/rules not caught, percent", 100 * len(survivors) / len(statuses), 5, detail)
