"""What an installed wheel that auditwheel has repaired holds."""

import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

import modelc

FILES = importlib.metadata.files("modelc-bayes")
OF_EVERY_LINUX = re.compile(r"lib(c|m|z|gcc_s|stdc\+\+)\.so")


def test_each_library_is_bundled_with_its_notice():
    listing = subprocess.check_output(["ldd", modelc._core.__file__], text=True)
    loaded = [Path(path) for path in re.findall(r"=> (/\S+)", listing)]
    bundled = [path for path in loaded if not OF_EVERY_LINUX.match(path.name)]
    assert {path.parent.name for path in bundled} == {"modelc_bayes.libs"}
    notices = [file.name for file in FILES if file.parent.name == "third-party"]
    for path in bundled:
        name = re.sub(r"-[0-9a-f]{8}\.so.*", ".so.*", path.name)
        owners = subprocess.check_output(["dpkg-query", "--search", f"*/{name}"], text=True)
        assert {line.split(":")[0] for line in owners.splitlines()} & set(notices), name
    assert {"nanobind", "libeigen3-dev", "LGPL-3", "GPL-3"} <= set(notices)


def test_a_workbook_is_read_by_the_bundled_library(command):
    pd.DataFrame({"x": [2.5, 4]}).to_excel("book.xlsx", index=False)
    Path("m.mdl").write_text('data x from "book.xlsx" param a ~ normal(0, 1) output s = sum(x)')
    assert modelc.sample("m.mdl", n=1)["s"] == 6.5
    assert command("sample m.mdl --n 1").endswith(b",6.5\n")
    loaded = set(re.findall(r"/\S*/libzip\S*", Path("/proc/self/maps").read_text()))
    assert {Path(path).parent.name for path in loaded} == {"modelc_bayes.libs"}


def test_the_command_and_the_package_have_one_version(command):
    assert importlib.metadata.version("modelc-bayes") in command("--version").decode()


def test_a_type_checker_sees_the_types():
    Path("user.py").write_text('import modelc\nx: str = modelc.sample("m.mdl").log_evidence\n')
    check = [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"]
    found = subprocess.run(check, capture_output=True, text=True, check=False).stdout
    assert 'expression has type "float"' in found
