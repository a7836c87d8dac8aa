import re
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def run_page(page):
    names = {}
    text = (ROOT / page).read_text("utf-8")
    for block in re.finditer(r"^```python\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        lines_before = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(lines_before + block[1], page, "exec"), names)
    return names


def test_the_manual_runs_and_other_samplers_agree():
    np.random.seed(1)
    names = run_page("docs/python.md")
    fit = names["fit"]
    exact = np.column_stack([fit[name] for name in fit.model.parameters])
    gaps = np.median(names["chain"], axis=0) - np.median(exact, axis=0)
    assert np.all(np.abs(gaps) < 0.4 * exact.std(axis=0))
    assert abs(names["log_evidence"] - fit.log_evidence) < 5 * names["nested"].results.logzerr[-1]
