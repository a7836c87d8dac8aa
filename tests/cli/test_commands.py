"""What each command and option gives."""

import json
import math
import os
import pty
import re
import statistics
import subprocess

from harness import ROOT, ProgramTest, column_of, rows_of

VERBS = ("sample", "evidence", "compare", "check", "explain")

# mean.mdl: y = (1, 10, 2, -10) is normal with covariance I + 11', whose determinant is 5.
MEAN_EVIDENCE = -2 * math.log(2 * math.pi) - math.log(5) / 2 - (205 - 9 / 5) / 2


class Sampling(ProgramTest):
    def test_draws_summary_and_stats_agree_with_the_exact_posterior(self):
        run = self.run_modelc("sample mean.mdl --n 4000 --seed 1 --stats s.json")
        draws = column_of(run.stdout, "mu")
        self.assertEqual(len(draws), 4000)
        self.assertAlmostEqual(statistics.fmean(draws), 0.6, delta=0.035)
        shown = [float(text) for text in re.search(r"mu((?: +\S+){5})", run.stderr)[1].split()]
        cuts = statistics.quantiles(draws, n=20)
        expected = [statistics.fmean(draws), statistics.stdev(draws), cuts[0], cuts[9], cuts[18]]
        for figure, truth in zip(shown, expected, strict=True):
            self.assertAlmostEqual(figure, truth, delta=0.012)
        stats = json.loads(self.read("s.json"))
        self.assertEqual((stats["draws"], stats["seed"]), (4000, 1))
        self.assertAlmostEqual(stats["log_evidence"], MEAN_EVIDENCE, delta=0.08)
        self.assertGreaterEqual(stats["log_evidence_upper"], MEAN_EVIDENCE)

    def test_bytes_do_not_depend_on_threads(self):
        outputs = {
            self.run_modelc(f"sample mixed.mdl --n 120000 --seed 2 --threads {threads}").stdout
            for threads in (1, 3)
        }
        self.assertEqual([text.count("\n") for text in outputs], [120001])

    def test_the_reported_seed_repeats_the_run(self):
        first, second = (self.run_modelc("sample mean.mdl --n 5") for _ in range(2))
        self.assertNotEqual(first.stdout, second.stdout)
        seed = re.search(r"seed (\d+)", first.stderr)[1]
        again = self.run_modelc(f"sample mean.mdl --n 5 --seed {seed} --quiet")
        self.assertEqual((again.stdout, again.stderr), (first.stdout, ""))

    def test_formats_hold_the_same_draws(self):
        command = "sample mixed.mdl --n 50 --seed 3 --format "
        plain = self.run_modelc(command + "csv").stdout
        self.assertTrue(plain.startswith("b[1],b[2],k,r\n"))
        self.assertTrue(all(row["k"].isdigit() for row in rows_of(plain)))
        records = json.loads(self.run_modelc(command + "json").stdout, parse_constant=self.fail)
        self.assertEqual([record["b[2]"] for record in records], column_of(plain, "b[2]"))
        self.assertIn("NaN", [record["r"] for record in records])
        stan = self.run_modelc(command + "stan").stdout
        self.assertIn("# num_samples = 50\n", stan)
        table = re.sub(r"#.*\n", "", stan)
        self.assertTrue(table.startswith("lp__,b.1,b.2,k,r\n"))
        self.assertEqual(column_of(table, "b.2"), column_of(plain, "b[2]"))

    def test_lp_is_the_log_density(self):
        stan = self.run_modelc("sample mean.mdl --n 5 --seed 1 --format stan").stdout
        for row in rows_of(re.sub(r"#.*\n", "", stan)):
            squares = sum((y - float(row["mu"])) ** 2 for y in (0, 1, 10, 2, -10))
            self.assertAlmostEqual(float(row["lp__"]), -squares / 2 - 2.5 * math.log(2 * math.pi))

    def test_data_from_standard_input_with_missing_rows(self):
        command = "sample mean.mdl --n 5 --seed 1"
        messy = "Y;note\r\n1;\r\n10,0;\r\nNA;lost\r\n2;\r\n\u221210;\r\n"
        refused = self.run_modelc(command + " --data -", 2, input=messy)
        self.assertRegex(refused.stderr, r"(?s)<stdin>:4:1: error.*--drop-missing")
        run = self.run_modelc(command + " --data - --drop-missing --quiet", input=messy)
        self.assertEqual(run.stdout, self.run_modelc(command).stdout)
        self.assertRegex(run.stderr, r"\b1\b.*row")

    def test_prior_ignores_the_observations(self):
        draws = column_of(self.run_modelc("sample mean.mdl --prior --seed 1").stdout, "mu")
        self.assertAlmostEqual(statistics.stdev(draws), 1, delta=0.06)

    def test_only_a_posterior_is_pressed_against_an_edge(self):
        self.write("m.mdl", "param s ~ half_normal(1)\nobserve -1 ~ normal(s, 1)\n")
        self.assertIn("lower edge", self.run_modelc("sample m.mdl --seed 1").stderr)
        self.assertNotIn("edge", self.run_modelc("sample m.mdl --seed 1 --prior").stderr)

    def test_every_method_option_reaches_the_sampler(self):
        self.write("m.mdl", "param a ~ normal(0, 3)\nobserve 2 ~ cauchy(a, 1)\n")
        osstar = "--method osstar --no-reuse"
        choices = ["", "--no-reuse", "--method rejection", osstar]
        choices += ["--method astar-queue", "--refine-rate 0.5"]
        choices += [osstar + " --refinement largest-mass", osstar + " --refine-rate 0.3"]
        outputs = {self.run_modelc(f"sample m.mdl --n 50 --seed 1 {c}").stdout for c in choices}
        self.assertEqual(len(outputs), len(choices))

    def test_poorer_bounds_take_more_evaluations(self):
        def evaluations(bounds):
            self.run_modelc(f"sample line.mdl --seed 1 --bounds {bounds} --stats s.json")
            return json.loads(self.read("s.json"))["bound_evaluations"]

        self.assertGreater(evaluations("constant"), evaluations("auto"))

    def test_modes_and_warnings_are_shown_once(self):
        self.write("m.mdl", "param a ~ normal(0, 5)\nobserve 9 ~ normal(a^2, 0.5)\n")
        self.assertIn("a has 2 separate modes", self.run_modelc("sample m.mdl --seed 1").stderr)
        self.write("m.mdl", "param a ~ normal(1, 1)\nobserve 1 ~ normal(sqrt(a), 1)\n")
        said = self.run_modelc("sample m.mdl --seed 1 --quiet").stderr
        self.assertEqual(len(re.findall(r"m\.mdl:2:\d+: warning", said)), 1, said)

    def test_colour_needs_a_terminal_and_no_objection(self):
        def on_terminal(**variables):
            controller, terminal = pty.openpty()
            self.addCleanup(os.close, controller)
            self.addCleanup(os.close, terminal)
            environment = {**os.environ, "TERM": "xterm", **variables}
            self.run_modelc("check typo.mdl", 2, stderr=terminal, env=environment)
            return os.read(controller, 4096)

        self.assertIn(b"\033[1m", on_terminal(NO_COLOR=""))
        self.assertNotIn(b"\033", on_terminal(NO_COLOR="1"))
        self.assertNotIn("\033", self.run_modelc("check typo.mdl", 2).stderr)

    def test_the_report_leaves_the_draws_alone_and_escapes_text(self):
        self.write("line.mdl", self.read("line.mdl") + "# </pre><script>alert(1)</script>\n")
        command = "sample line.mdl --n 300 --seed 1"
        run = self.run_modelc(command + " --report r.html")
        self.assertEqual(run.stdout, self.run_modelc(command).stdout)
        page = self.read("r.html")
        self.assertEqual(page.count("<figure>"), 4)
        self.assertIn("fitted curve", page)
        self.assertNotRegex(page, r"<script|src=|href=|nan")


class GroupsAndShards(ProgramTest):
    def test_each_group_gets_its_own_posterior(self):
        run = self.run_modelc("sample mean.mdl --by g --n 1000 --seed 1 --stats s.json")
        rows = rows_of(run.stdout)
        for group, mean in {"a": 1, "b": 5, "c": -5}.items():
            draws = [float(row["mu"]) for row in rows if row["g"] == group]
            self.assertEqual(len(draws), 1000)
            self.assertAlmostEqual(statistics.fmean(draws), mean, delta=0.11)
        stats = json.loads(self.read("s.json"))
        self.assertEqual([group["name"] for group in stats["groups"]], ["a", "b", "c"])
        self.assertEqual(stats["draws"], 3000)

    def test_a_failed_group_does_not_stop_the_rest(self):
        self.write("y.csv", 'g,y\nbad,oops\n"x,""y""",1\n=1+1,2\n')
        run = self.run_modelc("sample mean.mdl --by g --n 1 --output o.csv --stats s.json", 2)
        self.assertEqual([row["g"] for row in rows_of(self.read("o.csv"))], ['x,"y"', "'=1+1"])
        self.assertRegex(run.stderr, r"(?s)g = bad.*y\.csv:2:5.*1 of 3 groups failed")
        self.assertIn("oops", json.loads(self.read("s.json"))["groups"][0]["error"])

    def test_shards_of_groups_make_up_the_whole(self):
        command = "sample mean.mdl --by g --n 3 --seed 1 --format json"
        parts = [
            json.loads(self.run_modelc(f"{command} --shard {k}/4").stdout) for k in range(1, 5)
        ]
        self.assertEqual([len(part) for part in parts], [3, 3, 3, 0])
        whole = json.loads(self.run_modelc(command).stdout)
        self.assertEqual([draw for part in parts for draw in part], whole)

    def test_shards_of_draws_are_distinct_and_add_up(self):
        runs = [self.run_modelc(f"sample mean.mdl --n 100 --seed 1 --shard {k}/3") for k in "123"]
        parts = [column_of(run.stdout, "mu") for run in runs]
        self.assertEqual([len(part) for part in parts], [34, 33, 33])
        self.assertEqual(len({draw for part in parts for draw in part}), 100)


class OtherCommands(ProgramTest):
    def test_evidence_is_bracketed_to_the_tolerance(self):
        run = self.run_modelc("evidence mean.mdl --tolerance 0.01 --seed 1 --stats s.json")
        stats = json.loads(self.read("s.json"))
        lower, upper = stats["log_evidence_lower"], stats["log_evidence_upper"]
        self.assertTrue(lower <= MEAN_EVIDENCE <= upper <= lower + 0.01, stats)
        shown = json.loads(re.search(r"\[.*\]", run.stdout)[0])
        self.assertTrue(shown[0] <= lower and upper <= shown[1], shown)

    def test_evidence_gives_the_bracket_reached_at_a_limit(self):
        run = self.run_modelc(
            "evidence hopeless.mdl --tolerance 0.01 --threads 1 --memory-limit 2M", 3
        )
        self.assertIn("guaranteed within [", run.stdout)

    def test_compare_finds_a_known_bayes_factor(self):
        self.write("wide.mdl", "param m ~ normal(0, 10)\nobserve 0 ~ normal(m, 1)\n")
        self.write("narrow.mdl", "param m ~ normal(0, 1)\nobserve 0 ~ normal(m, 1)\n")
        run = self.run_modelc("compare wide.mdl narrow.mdl --seed 1")
        log_factor = float(re.search(r"wide\.mdl +\S+ ± \S+ +(\S+) ±", run.stdout)[1])
        self.assertAlmostEqual(log_factor, math.log(2 / 101) / 2, delta=0.12)
        self.assertEqual(run.stderr, "")
        self.assertIn("different values", self.run_modelc("compare wide.mdl mean.mdl").stderr)
        self.write("flat.mdl", "param m ~ flat\nobserve 0 ~ normal(m, 1)\n")
        self.assertIn(
            "flat.mdl has an improper", self.run_modelc("compare wide.mdl flat.mdl", 2).stderr
        )

    def test_check_and_explain(self):
        self.assertEqual(self.run_modelc("check line.mdl").stdout, "line.mdl: ok, 2 parameters\n")
        self.assertIn("did you mean sigma?", self.run_modelc("check typo.mdl", 2).stderr)
        self.write("m.mdl", "param spare ~ flat\n")
        self.assertIn("spare", self.run_modelc("check m.mdl", 2).stderr)
        self.assertIn("mu", self.run_modelc("explain mean.mdl").stdout)
        self.assertTrue(self.run_modelc("explain mean.mdl --dot").stdout.startswith("digraph"))

    def test_bad_usage_is_refused_with_its_cause(self):
        for arguments, cause in {
            "": "no command",
            "mean.mdl": "modelc sample",
            "sample": "model is required",
            "sample absent.mdl": "absent.mdl",
            "sample mean.mdl line.mdl": "line.mdl",
            "sample mean.mdl --draws 5": "--draws",
            "sample mean.mdl --n -5": "--n takes",
            "sample mean.mdl --n 1e13": "limit of 1000000000000",
            "sample mean.mdl --method nuts": "astar|rejection",
            "sample mean.mdl --by h": '"h"',
            "sample mean.mdl --by g --format stan": "--by",
            "sample mean.mdl --output ./mean.mdl": "overwrite",
            "sample mean.mdl --output a --stats a": "overwrite",
            "compare mean.mdl": "model",
        }.items():
            with self.subTest(arguments):
                run = self.run_modelc(arguments, 2)
                self.assertIn(cause, run.stderr)
                self.assertEqual(run.stdout, "")

    def options_in_help(self, verb):
        text = self.run_modelc(f"{verb} --help").stdout
        self.assertIn("Example", text)
        return set(re.findall(r"^  (?:-h,)?(--[a-z-]+)", text, re.MULTILINE))

    def test_every_option_is_documented(self):
        self.assertRegex(self.run_modelc("--version").stdout, r"^modelc \d+\.\d+\.\d+\n$")
        options = set().union(*map(self.options_in_help, VERBS))
        for page in ("docs/command-line.md", "share/man/man1/modelc.1"):
            text = (ROOT / page).read_text(encoding="utf-8").replace("\\-", "-")
            self.assertEqual(options - set(re.findall(r"--[a-z-]+", text)), set(), page)

    def test_completion_offers_the_options_of_each_command(self):
        def offered(*words):
            script = (
                'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _modelc; '
                'echo "${COMPREPLY[@]}"'
            )
            source = ROOT / "share/bash-completion/completions/modelc"
            command = ["bash", "-c", script, source, "modelc", *words]
            return set(subprocess.check_output(command, cwd=self.folder, text=True).split())

        for verb in VERBS:
            self.assertEqual(offered(verb, "--"), self.options_in_help(verb))
        self.assertEqual(offered("e"), {"evidence", "explain"})
        self.assertEqual(offered("sample", "li"), {"line.mdl"})
        self.assertEqual(offered("sample", "--format", "s"), {"stan"})
