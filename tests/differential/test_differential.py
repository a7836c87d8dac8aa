"""The differential test's own tests: it covers the product, and its checks can fail."""

import dataclasses
import re
import unittest
from pathlib import Path

import numpy as np
from comparison import check_lp
from generator import ROUND, generate
from generator.families import ROLES, Member
from generator.writing import Writer
from product import DRAWS, Run
from reference.distributions import distribution
from reference.integration import integrate
from reference.model import Model
from reference.syntax import Parser
from scipy import special, stats
from verdicts import judge_run

STDLIB = Path(__file__).resolve().parents[2] / "stdlib"


def names_in(files, pattern):
    return {name for path in STDLIB.glob(files) for name in re.findall(pattern, path.read_text())}


class Coverage(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.models = [generate(1, index) for index in range(8 * len(ROUND))]

    def assert_all_written(self, names, kind, before):
        self.assertGreater(len(names), 20)
        text = "".join(text for its_kind, text in self.models if its_kind == kind)
        missing = [name for name in names if not re.search(rf"{before}.*\b{name}\(", text)]
        self.assertEqual(missing, [])

    def test_every_distribution_is_a_prior_and_a_likelihood(self):
        families = names_in("distributions/**/*.cpp", r'\bFamily\{\s*(?:\.name = )?"(\w+)"')
        self.assert_all_written(families, "prior", "param x ~")
        self.assert_all_written(families, "likelihood", "observe y ~")

    def test_every_module_function_is_fitted(self):
        functions = names_in("modules/*.mdl", r"(?m)^fn (\w+)")
        self.assert_all_written(functions, "module_curve", "observe y ~")

    def test_the_reference_reads_every_model(self):
        for _, text in self.models:
            self.assertIn(len(Model(text).columns), (1, 2, 3), text)

    def test_a_seed_and_an_index_fix_a_model(self):
        self.assertEqual(generate(1, 7), self.models[7])
        self.assertNotEqual(generate(2, 7), self.models[7])


class Reference(unittest.TestCase):
    def test_densities_agree_with_scipy(self):
        writer = Writer(np.random.default_rng(1), 0)
        for name in list(ROLES) * 5:
            member = Member(writer, name, writer.unit())
            x = member.quantile(np.array([[0.05, 0.5, 0.95]]))
            scipy = member.law.logpmf if member.discrete else member.law.logpdf
            ours = distribution(writer.truth, Parser(member.text()).expression())
            np.testing.assert_allclose(
                ours.log_density(x), scipy(x, *member.law_arguments), atol=1e-9, err_msg=name
            )

    def integral(self, text):
        model = Model(text)
        return integrate(model, np.empty((0, len(model.columns))), np.random.default_rng(1))

    def test_evidence_without_hints(self):
        known = {
            "param m ~ normal(0, 1e-9) observe 3e-8 ~ normal(m, 1e-12)": stats.norm.logpdf(
                3e-8, 0, np.hypot(1e-9, 1e-12)
            ),
            "param k ~ poisson(9) observe 2 ~ binomial(k, 0.5)": stats.poisson.logpmf(2, 4.5),
            "param s ~ half_cauchy(1) param b[2] ~ cauchy(0, s) in [1, inf]": 0,
            "param p ~ beta(0.1, 0.1) observe 9 ~ binomial(9, p)": special.betaln(9.1, 0.1)
            - special.betaln(0.1, 0.1),
            "param b ~ uniform(50, 51) observe 0 ~ bernoulli(1 - exp(-b))": -50
            + np.log1p(-1 / np.e),
        }
        for text, truth in known.items():
            posterior = self.integral(text)
            self.assertAlmostEqual(
                posterior.log_evidence, truth, delta=5 * posterior.log_evidence_se + 1e-4, msg=text
            )

    def test_indices_labels_and_integrals(self):
        start = 'data g = ["b", "a", "b"] data X = [[1, 2, 3], [4, 5, 6]] param p[g] ~ flat '
        known = {
            "let h[t in 1:3] = if t == 1 then 1 else u[t - 1], u[t] = h[t] * t + 1 factor u": 23,
            "factor sum(k in 1:3, X[:, k] * k)": 46,
            "factor integrate(z in [0, X[2]], z^2)": 135,
            'factor p[g] * (g == "b") + p["a"]': 2 * 10 + 3 * 100,
            "observe X ~ exponential([1, 2])": 3 * np.log(2) - 36,
        }
        for text, truth in known.items():
            found = Model(start + text).log_density(np.array([[10.0, 100.0]]))
            self.assertAlmostEqual(found[0], truth, msg=text)

    def test_a_gumbel_truncated_far_out_is_exponential(self):
        model = Model("param a ~ uniform(-2000, 0) observe 3 ~ gumbel(a, 1) in [1, inf]")
        with np.errstate(all="ignore"):
            found = model.log_density(np.array([[-1000.0]]))
        self.assertAlmostEqual(found[0], -2 - np.log(2000))

    def test_infinite_mass_does_not_converge(self):
        self.assertIsNone(self.integral("param s ~ flat in [0, inf] observe 1 ~ normal(0, s)"))


class Verdicts(unittest.TestCase):
    """Runs that are made up from a known posterior: a and b are normal, with correlation -1/2."""

    model = Model("param a ~ normal(0, 1) param b ~ normal(0, 1) observe 0 ~ normal(a + b, 1)")
    log_evidence = stats.norm.logpdf(0, 0, np.sqrt(3))

    def made_up(self, change=lambda draws: draws, **errors):
        rng = np.random.default_rng(1)
        draws = change(rng.multivariate_normal([0, 0], np.array([[2, -1], [-1, 2]]) / 3, DRAWS))
        lp = stats.norm.logpdf([*draws.T, draws.sum(axis=1)]).sum(axis=0)
        offsets = {"log_evidence": 0, "log_evidence_lower": -1, "log_evidence_upper": 1} | errors
        figures = {key: self.log_evidence + offset for key, offset in offsets.items()}
        return Run(["a", "b"], draws, lp, [figures | {"log_evidence_se": 0.005}])

    def assert_verdict(self, run, outcome, words):
        verdict = judge_run(self.model, run, np.random.default_rng(2))
        self.assertEqual(verdict[0], outcome, verdict)
        self.assertIn(words, verdict[1])

    def test_a_right_run_passes(self):
        self.assert_verdict(self.made_up(), "right", "")

    def test_a_shift_of_a_quarter_of_an_sd_fails(self):
        self.assert_verdict(self.made_up(lambda draws: draws + [0.2, 0]), "WRONG", "P(a <=")

    def test_right_margins_with_the_wrong_dependence_fail(self):
        self.assert_verdict(self.made_up(lambda draws: draws * [1, -1]), "WRONG", " b <=")

    def test_a_wrong_evidence_fails(self):
        self.assert_verdict(self.made_up(log_evidence=0.07), "WRONG", "the log evidence is")

    def test_a_bracket_that_misses_fails(self):
        self.assert_verdict(self.made_up(log_evidence_upper=-0.06), "WRONG", "outside")

    def test_a_wrong_lp_fails(self):
        run = self.made_up()
        self.assert_verdict(dataclasses.replace(run, lp=run.lp + 0.001), "WRONG", "lp__")

    @np.errstate(all="ignore")
    def test_draws_may_be_rounded_onto_edges_but_not_past_them(self):
        model = Model("param p[2] ~ beta(300, 0.02)")
        for draw, count in [([1.0, 1.0], 0), ([1.0, 1.001], 1)]:
            run = Run(model.columns, np.array([draw]), np.zeros(1), [])
            self.assertEqual(len(list(check_lp(model, run))), count, draw)
