import shutil

import pandas as pd

from resources.baseline import BASELINE_FOLDER


def test_pesos_are_of_the_last_month_of_a_baseline_that_ends_earlier(cli, tmp_path):
    shutil.copytree(BASELINE_FOLDER, tmp_path / "own")
    monthly = pd.read_csv(tmp_path / "own" / "monthly.csv")
    monthly.loc[monthly["month"] > "2016-12", "ppi"] = None
    monthly.to_csv(tmp_path / "own" / "monthly.csv", index=False)
    words = ("--money", "cop", "--data", "own", "--paths", 50, "--no-ranges", "--no-report", "--json")
    assert cli("simulate", "--scenario", "bajo", *words).json["money"] == {
        "currency": "COP",
        "month": "2016-12",
    }
