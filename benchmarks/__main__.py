"""Runs every benchmark, or those named. A benchmark is a module here with `run(folder)`."""

import pkgutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

_NOT_BENCHMARKS = ("__main__", "data", "realistic", "measure", "rig", "fault_steps")


def main(wanted: list[str]) -> int:
    names = [
        each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)]) if each.name not in _NOT_BENCHMARKS
    ]
    if unknown := set(wanted) - set(names):
        print(f"No such benchmark: {', '.join(unknown)}. There are: {', '.join(names)}.", file=sys.stderr)
        return 2
    missed = 0
    with tempfile.TemporaryDirectory() as shared:
        for name in wanted or names:
            with tempfile.TemporaryDirectory(dir=shared) as folder:
                for result in import_module(f"benchmarks.{name}").run(Path(folder)):
                    print(result, flush=True)
                    missed += not result.met
    return 1 if missed else 0


sys.exit(main(sys.argv[1:]))
