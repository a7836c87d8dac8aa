import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import modelc

ECHO = "data x\nparam a ~ normal(0, 1)\noutput seen = x"
BY_LABEL = "data g, y\nparam m[g] ~ normal(0, 5)\nobserve y ~ normal(m[g], 1)"


def seen(data, **arguments):
    return modelc.sample(ECHO, data, n=1, **arguments)["seen"][0].tolist()


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({"x": 2}, 2),
        ({"x": (True, False)}, [1, 0]),
        ({"x": np.arange(6, dtype=">i2")[::2]}, [0, 2, 4]),
        ({"x": np.float32([0.5, 2]), "unused": [{}, 1j]}, [0.5, 2]),
        ({"x": [datetime.date(1970, 1, 3), datetime.date(1971, 1, 1)]}, [2, 365]),
        ({"x": np.array([90, 1500], dtype="m8[ms]")}, [0.09, 1.5]),
        (np.array([(1, 2.5), (3, 4.5)], dtype=[("x", int), ("y", float)]), [1, 3]),
        (pd.DataFrame({"x": [4, 5], 0: [1, 2]}).set_index("x"), [4, 5]),
        (pd.DataFrame({"x": pd.to_datetime(["1970-01-02 12:00"])}), [1.5]),
        (pd.DataFrame({"x": pd.to_datetime(["1970-01-02 12:00+06:00"])}), [1.25]),
        (pl.DataFrame({"x": [datetime.date(1970, 1, 11)], "unused": [[1, 2]]}), [10]),
        (pl.DataFrame({"x": ["1.25", "2"]}).cast(pl.Decimal(5, 2)), [1.25, 2]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*days since")
def test_kinds_of_column(data, expected):
    assert seen(data) == expected


def test_a_matrix_is_read_by_rows_whatever_its_layout():
    text = "data X\nparam a ~ normal(0, 1)\noutput corner = X[1, 3]"
    matrix = np.asfortranarray(np.arange(6).reshape(2, 3))
    assert modelc.sample(text, {"X": matrix}, n=1)["corner"] == 2


@pytest.mark.parametrize(
    "data",
    [
        {"x": [1, None, 3]},
        {"x": np.ma.array([1, 2, 3], mask=[0, 1, 0])},
        pd.DataFrame({"x": [1, np.nan, 3]}),
        pd.DataFrame({"x": pd.array([1, pd.NA, 3], dtype="Int64")}),
        pl.DataFrame({"x": [1, None, 3]}),
    ],
)
def test_a_missing_value_is_refused_or_dropped(data):
    with pytest.raises(modelc.ModelError, match="(?s)element 2 .* drop_missing=True"):
        seen(data)
    with pytest.warns(modelc.ModelWarning, match="dropped 1 row"):
        assert seen(data, drop_missing=True) == [1, 3]


@pytest.mark.filterwarnings("ignore:dropped 1 row")
def test_text_and_categories_are_the_commands_labels(command_draws):
    columns = {"g": ["soy", "maïs [2]", None, "soy"], "y": [1.0, 5.0, 9.0, 2.0]}
    Path("m.mdl").write_text(BY_LABEL)
    pd.DataFrame(columns).to_csv("d.csv", index=False)
    expected = command_draws("m.mdl --data d.csv --drop-missing --n 20 --seed 1")
    assert list(expected) == ["m[soy]", "m[maïs [2]]"]
    for data in (
        columns,
        pd.DataFrame(columns),
        pd.DataFrame(columns).astype({"g": "category"}),
        pl.DataFrame(columns),
        pl.DataFrame(columns).cast({"g": pl.Categorical}),
    ):
        fit = modelc.sample(BY_LABEL, data, n=20, seed=1, drop_missing=True)
        pd.testing.assert_frame_equal(fit.to_pandas(), expected, check_exact=True)


def test_categories_that_are_numbers_are_labels_too():
    frame = pd.DataFrame({"g": pd.Categorical([308, 12, 308]), "y": [1, 2, 3]})
    assert modelc.sample(BY_LABEL, frame, n=1).columns == ["m[308]", "m[12]"]


def test_later_changes_to_the_data_do_not_reach_a_model():
    x = np.array([1.0, 2.0])
    model = modelc.Model(ECHO, {"x": x})
    x[0] = 9
    assert modelc.sample(model, n=1)["seen[1]"] == 1
