"""The architecture of docs/development.md, held by reading the imports."""

import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "activecomm_spark"
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.glob("_*/**/*.py"))
KERNELS = [module for module in MODULES if "kernels" in module.parts]


def imports(module):
    for node in ast.walk(ast.parse((PACKAGE / module).read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def folders_imported(module):
    ours = {name.split(".")[1] for name in imports(module) if name.startswith("activecomm_spark.")}
    return ours - {module.parts[0], "_ambiguity", "_errors", "_secrets", "_version"}


def test_a_folder_imports_only_from_the_rows_below_its_own():
    rows = re.findall(r"^\| (`_[^|]*) \|", (ROOT / "docs" / "development.md").read_text(), re.MULTILINE)
    level = {folder: at for at, row in enumerate(rows) for folder in re.findall(r"`(_\w+)/`", row)}
    assert set(level) == {module.parts[0] for module in MODULES}
    upwards = [(str(it), to) for it in MODULES for to in folders_imported(it) if level[to] <= level[it.parts[0]]]
    assert upwards == []


@pytest.mark.parametrize("folder", ["_output", "_report"])
def test_writing_and_reporting_stand_on_no_algorithm(folder):
    used = {to for module in MODULES if module.parts[0] == folder for to in folders_imported(module)}
    assert "_run" in used
    assert used <= {"_run", "_report", "_spark"}


def test_the_kernels_import_neither_spark_nor_scikit_learn():
    names = [".".join(("activecomm_spark", *module.with_suffix("").parts)) for module in KERNELS]
    script = f"import sys, {', '.join(names)}; print({{'pyspark', 'sklearn', 'matplotlib'}} & set(sys.modules))"
    assert len(names) > 10
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_only_one_folder_tells_classic_spark_from_connect():
    telling = re.compile(r"\b(is_classic|sparkContext|SparkContext|_jdf|_jvm|py4j)\b|sql\.connect")
    found = {str(it) for it in MODULES if it.parts[0] != "_spark" and telling.search((PACKAGE / it).read_text())}
    assert found <= {"_cli/session.py"}  # which makes the command's session, and so chooses its kind


def test_no_two_classes_share_a_name():
    trees = (ast.parse((PACKAGE / module).read_text()) for module in MODULES)
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
