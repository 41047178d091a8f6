"""Makes small changes to the code, one at a time, and shows those that no test notices.

It runs mutmut on a copy of the checkout. Each change meets only the in-process tests that reach
its function, quickest first, until one fails. Left unchanged are texts, lists of arguments (mypy
checks those) and constants outside functions.
"""

import argparse
import ast
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CORE = ["foxstation/station"], ["tests/station", "tests/operating"]
ENGINE = (
    [f"foxstation/keyer/{name}.py" for name in ("engine", "hand", "limits")],
    [f"tests/keyer/test_{name}.py" for name in ("engine", "hand", "ptt_limit")],
)
PARTS = {"core": CORE, "engine": ENGINE}
CAUGHT = ("killed", "timeout")


class UndecorateProperties(ast.NodeTransformer):
    """mutmut passes over decorated functions, so `@property` becomes a call of it."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> list[ast.stmt]:
        if list(map(ast.unparse, node.decorator_list)) != ["property"]:
            return [node]
        name = node.name
        node.name, node.decorator_list = f"property_{name}", []
        return [node, *ast.parse(f"{name} = property({node.name})").body]


def copy_checkout(folder: Path, modules: list[Path], tests: list[str]) -> None:
    others = ["docs", "hardware", "scripts", "config.toml", "README.md"]
    for name in ("foxstation", "tests", "pyproject.toml", *others):
        if Path(name).is_dir():
            shutil.copytree(name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(name, folder)
    for module in modules:
        tree = UndecorateProperties().visit(ast.parse(module.read_text()))
        (folder / module).write_text(ast.unparse(tree))
    settings = {
        "source_paths": ["foxstation"],
        "only_mutate": list(map(str, modules)),
        "also_copy": others,
        "disable_mutation_types": ["string", "argument"],
        "pytest_add_cli_args_test_selection": tests,
        "pytest_add_cli_args": ["-pin_process", "-pno:xdist", "-pno:cacheprovider", "--tb=line"],
        "timeout_multiplier": 3,
    }
    with (folder / "pyproject.toml").open("a") as file:
        file.write("\n[tool.mutmut]\n")
        file.writelines(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())


def mutmut(jobs: int, *names: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-m", "mutmut", "run", f"--max-children={jobs}", *names],
        env=os.environ | {"PYTHONPATH": str(Path("scripts/mutation").absolute())},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def outcomes(modules: list[Path]) -> dict[str, tuple[Path, str]]:
    from mutmut.stats import status_by_exit_code

    return {
        name: (module, status_by_exit_code[code])
        for module in modules
        for name, code in json.loads(Path(f"mutants/{module}.meta").read_text())[
            "exit_code_by_key"
        ].items()
    }


def run_mutants(modules: list[Path], options: argparse.Namespace) -> dict[str, tuple[Path, str]]:
    names: list[str] = []
    if options.sample:
        # Asked for a mutant that does not exist, it makes them all and then gives up.
        listed = mutmut(options.jobs, "none")
        if "nothing matches" not in listed.stdout:
            sys.exit(listed.stdout[-4000:])
        every = sorted(outcomes(modules))
        names = random.Random(options.seed).sample(every, min(options.sample, len(every)))
    ran = mutmut(options.jobs, *names)
    if ran.returncode:
        sys.exit(ran.stdout[-4000:])
    return {name: found for name, found in outcomes(modules).items() if name in names or not names}


def report(results: dict[str, tuple[Path, str]]) -> None:
    from mutmut.mutation.diff_apply import get_diff_for_mutant

    missed = {name: found for name, found in results.items() if found[1] not in CAUGHT}
    for name, (module, status) in missed.items():
        print(f"{module} {name.rpartition('.x')[2].replace('ǁ', ' ').strip(' _')}: {status}")
        for line in get_diff_for_mutant(name, path=module).splitlines():
            if line.startswith(("- ", "+ ")):
                print(f"  {line[0]} {line[1:].strip()}")
    caught = len(results) - len(missed)
    print(f"Caught {caught} of {len(results)} mutants ({caught / len(results):.1%})")


def main() -> None:
    parser = argparse.ArgumentParser("scripts/mutants", description=__doc__)
    parser.add_argument("code", nargs="*", help="core, engine, files or folders (core engine)")
    parser.add_argument("--tests", nargs="+", default=[], help="needed for files and folders")
    parser.add_argument("--sample", type=int, metavar="N", help="try only N mutants")
    parser.add_argument("--seed", type=int, default=0, help="of the sample")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()

    parts = [PARTS.get(name, ([name], [])) for name in options.code or PARTS]
    paths = [Path(os.path.relpath(path)) for code, _ in parts for path in code]
    tests = options.tests or [path for _, its in parts for path in its if Path(path).exists()]
    if absent := [str(path) for path in paths if not path.exists()]:
        parser.error(f"there is no {', '.join(absent)} in the checkout")
    if not tests:
        parser.error("name the tests of this code with --tests")
    modules = [module for path in paths for module in (sorted(path.rglob("*.py")) or [path])]
    with tempfile.TemporaryDirectory() as folder:
        copy_checkout(Path(folder), modules, tests)
        os.chdir(folder)
        report(run_mutants(modules, options))


if __name__ == "__main__":
    main()
