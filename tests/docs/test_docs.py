"""The models and commands in the manual's pages run, and their links resolve.

A page's fenced blocks are taken in order, in a folder that holds a copy of examples/:

    ```KIND NAME   is saved as the file NAME, or must equal it if it is one of the examples
    ```mdl         is sampled, unless it has a name: then a command on the page must use it
    ```sh          is run line by line; after ```sh fails, each line must exit with 2
    ```output      holds lines that the last command must have printed
"""

import csv
import json
import math
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")
VARYING = re.compile(r"[▁-█]|± \S+|\[-?\d\S*, \S+\]|in \S+ m?s,")
MODELC_COMMAND = re.compile(r"(build/)?modelc ")
MODEL_OR_COMMAND = re.compile(r"^(param \S+ +~|observe .* ~|(\$ )?(build/)?modelc \w+ )", re.M)

# The commands that are not run here, by how they start.
NOT_RUN = (
    # tests/interop spreads shards with GNU parallel.
    "parallel modelc ",
    "awk 'NR == 1 || FNR > 1' ",
    # .ci/run builds, tests, installs and packages.
    "scripts/",
    ".ci/",
    "pip install ",
    "cmake ",
    "cpack ",
    "ctest ",
    # The benchmarks, and what they need.
    "bench/",
    "sudo apt-get install ",
)

# What the rows of the Stan translation table take for granted.
TABLE_PREAMBLE = """
data x, y, g, X
param mu ~ normal(0, 1)
param sigma ~ half_normal(1)
param b[2] ~ normal(0, 1)
"""
TABLE_DATA = {"x": [1, 3], "y": [0.5, 2], "w": [1, 1], "g": [2, 1], "X": [[1, 0], [1, 2]]}


def text_of(path):
    return path.read_text(encoding="utf-8")


def blocks_of(page):
    return FENCE.findall(text_of(page))


def only_block(page, containing):
    (body,) = (body for _, _, body in blocks_of(ROOT / "docs" / page) if containing in body)
    return body


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def lines_agree(shown, printed):
    """The same words, and the same figures up to Monte Carlo error, which is least in the first."""
    shown, printed = VARYING.sub("", shown), VARYING.sub("", printed)
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    return all(
        math.isclose(float(a), float(b), rel_tol=0.2 if index else 0.03)
        for index, (a, b) in enumerate(pairs)
    )


class Docs(unittest.TestCase):
    def setUp(self):
        self.enter_fresh_folder()

    def enter_fresh_folder(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shutil.copytree(ROOT / "examples", self.folder / "examples")
        (self.folder / "build").mkdir()
        (self.folder / "build/modelc").symlink_to(Path(os.environ["MODELC"]).resolve())

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def shell(self, command, status=0):
        run = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env=os.environ | {"PATH": f"{self.folder / 'build'}:{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        self.assertEqual(run.returncode, status, f"{command}\n{run.stderr}")
        return run

    def sample(self, model, options=""):
        self.write("block.mdl", model)
        run = self.shell(f"modelc sample block.mdl --n 20 --seed 1 --quiet {options}")
        draws = list(csv.DictReader(run.stdout.splitlines()))
        self.assertEqual(len(draws), 20)
        return draws

    def run_commands(self, body, status):
        printed = ""
        for command in body.replace("\\\n", "").splitlines():
            if command.startswith(NOT_RUN):
                continue
            self.assertRegex(command, MODELC_COMMAND, "run this command, or list it in NOT_RUN")
            run = self.shell(command, status)
            printed = run.stdout + run.stderr
            for name in re.findall(r"--(?:output|report|stats) (\S+)", command):
                self.assertGreater((self.folder / name).stat().st_size, 0, name)
        return printed

    def follow(self, page):
        blocks = blocks_of(page)
        commands = "".join(body for kind, _, body in blocks if kind == "sh")
        printed = ""
        for kind, name, body in blocks:
            if kind == "sh":
                printed = self.run_commands(body, 2 if name == "fails" else 0)
            elif kind == "output":
                for line in body.splitlines():
                    found = any(lines_agree(line, other) for other in printed.splitlines())
                    self.assertTrue(found, f"{line}\nis not in\n{printed}")
            elif name:
                if name.startswith("examples/"):
                    self.assertEqual(body, text_of(self.folder / name))
                if kind == "mdl":
                    self.assertIn(name, commands)
                self.write(name, body)
            elif kind == "mdl":
                self.sample(body)
            elif kind != "cpp":  # tests/embed compiles the C++.
                self.assertNotRegex(body, MODEL_OR_COMMAND, "mark this block as mdl or sh")

    def test_pages_can_be_followed(self):
        for page in PAGES:
            with self.subTest(page.name):
                self.enter_fresh_folder()
                self.follow(page)

    def test_quickstart_samples_an_example(self):
        last_line = text_of(ROOT / "scripts/quickstart").splitlines()[-1]
        self.assertIn("exact draws", self.run_commands(last_line, 0))

    def test_stan_translations_compile(self):
        self.write("table.json", json.dumps(TABLE_DATA))
        table = text_of(ROOT / "docs/from-stan.md").split("| Stan | modelc |\n|---|---|\n")[1]
        for row in table.split("\n\n")[0].splitlines():
            with self.subTest(row):
                statements = re.findall(r"`(.*?)`", row.split(" | ")[1].replace("\\|", "|"))
                self.assertTrue(statements)
                if statements[0].endswith("~ flat"):
                    statements.append("observe y ~ normal(m, 1)")
                self.write("row.mdl", TABLE_PREAMBLE + "\n".join(statements))
                self.shell("modelc check row.mdl --data table.json")

    def test_data_statement_selects_rows(self):
        self.write("plants.csv", "species,time,Leaf.Area\noak,0,1\noak,1,2\nash,1,4\noak,2,8\n")
        statement = only_block("language.md", "plants.csv")
        draws = self.sample(statement + "param a ~ normal(0, 1) output total = sum(area)")
        self.assertEqual(draws[0]["total"], "10")

    def test_json_matrix_is_read_by_rows(self):
        self.write("data.json", only_block("data.md", '"X"'))
        model = "data n, y, X param a ~ normal(0, 1) output corner = X[n, 2]"
        self.assertEqual(self.sample(model, "--data data.json")[0]["corner"], "0.9")

    def test_missing_value_message(self):
        self.write("trial.csv", "conc,rate,state\n" + "0.1,5,treated\n" * 12 + "0.22,NA,treated\n")
        self.write("trial.mdl", 'data rate from "trial.csv" param a ~ normal(mean(rate), 1)')
        run = self.shell("modelc check trial.mdl", 2)
        self.assertEqual(run.stderr, only_block("data.md", "trial.csv"))

    def test_relative_links_resolve(self):
        for page in PAGES:
            prose = re.sub(r"`[^`]*`", "", FENCE.sub("", text_of(page)))
            for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", prose):
                with self.subTest(page=page.name, link=link):
                    path, _, anchor = link.partition("#")
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors_of(target))

    def test_readme_lists_every_page(self):
        for page in PAGES[1:]:
            self.assertIn(f"]({page.relative_to(ROOT)}) |", text_of(PAGES[0]))


if __name__ == "__main__":
    unittest.main()
