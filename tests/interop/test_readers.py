"""modelc's output in the programs that people read it with. Run by .ci/interop."""

import json
import subprocess
import warnings

import arviz
import pandas
from harness import MODELC, ProgramTest, column_of, rows_of
from playwright.sync_api import sync_playwright

SAMPLE = "sample mixed.mdl --n 200 --seed 1 --quiet"


class Readers(ProgramTest):
    def setUp(self):
        super().setUp()
        for name in ("csv", "stan", "json"):
            self.run_modelc(f"{SAMPLE} --format {name} --output draws.{name}")
        self.expected = column_of(self.read("draws.csv"), "b[2]")

    def write_chains(self):
        for k in (1, 2):
            self.run_modelc(f"{SAMPLE} --format stan --shard {k}/2 --output chain{k}.csv")

    def assert_r_prints_the_draws(self, script):
        script = f"options(warn = 2); x <- {{ {script} }}; cat(sprintf('%.17g', x))"
        printed = subprocess.check_output(["Rscript", "-e", script], cwd=self.folder, text=True)
        # R's own reader of numbers is not correctly rounded.
        for value, expected in zip(printed.split(), self.expected, strict=True):
            self.assertAlmostEqual(float(value), expected, delta=1e-15)

    def test_pandas(self):
        table = pandas.read_csv(self.folder / "draws.csv", float_precision="round_trip")
        self.assertEqual(list(table["b[2]"]), self.expected)
        self.assertEqual([kind.kind for kind in table.dtypes], list("ffif"))
        self.assertEqual(list(table["r"].isna()), list(table["b[1]"] < 0))
        records = pandas.read_json(self.folder / "draws.json", precise_float=True)
        pandas.testing.assert_frame_equal(records, table, check_exact=True)

    def test_arviz(self):
        self.write_chains()
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            fit = arviz.from_cmdstan(str(self.folder / "draws.stan"))
            chains = arviz.from_cmdstan([str(self.folder / f"chain{k}.csv") for k in (1, 2)])
        for value, expected in zip(fit.posterior["b"].values[0, :, 1], self.expected, strict=True):
            self.assertAlmostEqual(value, expected, delta=1e-15)
        self.assertEqual(fit.sample_stats["lp"].shape, (1, 200))
        self.assertEqual(chains.posterior["b"].shape, (2, 100, 2))

    def test_posterior(self):
        self.assert_r_prints_the_draws(
            "d <- posterior::as_draws_rvars(read.csv('draws.csv', check.names = FALSE));"
            "posterior::draws_of(d$b)[, 2]"
        )

    def test_rstan(self):
        # Warnings are errors here, and rstan rightly warns of an output that is NaN.
        self.write("mixed.mdl", self.read("mixed.mdl").replace("sqrt", "exp"))
        self.expected = column_of(self.run_modelc(SAMPLE).stdout, "b[2]")
        self.run_modelc(f"{SAMPLE} --format stan --output draws.stan")
        self.write_chains()
        self.assert_r_prints_the_draws(
            "both <- rstan::read_stan_csv(c('chain1.csv', 'chain2.csv'));"
            "stopifnot(dim(as.array(both)) == c(100, 2, 5));"
            "as.array(rstan::read_stan_csv('draws.stan'))[, 1, 'b[2]']"
        )


class GnuParallel(ProgramTest):
    def test_shards_run_apart_give_the_whole_catalogue(self):
        command = "sample mean.mdl --by g --n 20 --seed 1 --quiet"
        spread = [MODELC, *command.split(), "--shard", "{}/2", "--output", "part{}.csv"]
        subprocess.run(["parallel", *spread, ":::", "1", "2"], cwd=self.folder, check=True)
        parts = rows_of(self.read("part1.csv")) + rows_of(self.read("part2.csv"))
        self.assertEqual(len(parts), 60)
        self.assertCountEqual(parts, rows_of(self.run_modelc(command).stdout))


class Chromium(ProgramTest):
    def test_the_report_renders_alone_and_keeps_text_as_text(self):
        markup = "</svg></pre><img src=x><script>document.title = 1</script>"
        self.write("line.csv", self.read("line.csv").replace("x,y", f"{markup},y"))
        source = self.read("line.mdl").replace("data x", f"data {json.dumps(markup)} as x")
        self.write("<b>.mdl", source)
        self.run_modelc("sample <b>.mdl --seed 1 --report r.html")
        address = (self.folder / "r.html").as_uri()
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path="/usr/bin/chromium").new_page()
            requests, complaints = [], []
            page.on("request", lambda request: requests.append(request.url))
            page.on("console", lambda message: complaints.append(message.text))
            page.goto(address)
            self.assertEqual((requests, complaints), ([address], []))
            self.assertEqual(page.title(), "<b>.mdl")
            self.assertEqual(page.locator("pre").text_content(), source)
            self.assertEqual(page.locator("script, img").count(), 0)
            self.assertEqual(page.locator("svg.picture").count(), 4)
            for mark in ("curve", "inner", "outer", "datum", "draw", "prior", "posterior"):
                self.assertGreater(page.locator(f"path.{mark}").first.bounding_box()["width"], 20)
            for width in (1280, 360):
                page.set_viewport_size({"width": width, "height": 800})
                self.assertLessEqual(page.evaluate("document.documentElement.scrollWidth"), width)
