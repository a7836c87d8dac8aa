"""What an installed wheel that auditwheel has repaired holds."""

import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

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
        stem = path.name.split("-")[0]
        assert any(notice.startswith(stem) for notice in notices), stem
    assert {"nanobind", "libeigen3-dev", "LGPL-3", "GPL-3"} <= set(notices)


def test_the_command_and_the_package_have_one_version(command):
    assert importlib.metadata.version("modelc-bayes") in command("--version").decode()


def test_a_type_checker_sees_the_types():
    Path("user.py").write_text('import modelc\nx: str = modelc.sample("m.mdl").log_evidence\n')
    check = [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"]
    found = subprocess.run(check, capture_output=True, text=True, check=False).stdout
    assert 'expression has type "float"' in found
