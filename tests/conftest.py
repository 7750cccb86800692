import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUCTION_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def _few_histories():
    """Ranges are most of a run's time. Tests of their size ask for `all_histories`."""
    from simulations.monte_carlo import ranges

    with pytest.MonkeyPatch.context() as patch:
        usual = ranges.HISTORIES
        patch.setattr(ranges, "HISTORIES", 4)
        yield usual


@pytest.fixture
def all_histories(_few_histories, monkeypatch):
    monkeypatch.setattr("simulations.monte_carlo.ranges.HISTORIES", _few_histories)


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data files are not in ../shared/data")
    return folder


class Run:
    def __init__(self, code, out, err):
        self.code, self.out, self.err = code, out, err

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run `auction ...` in an empty folder and an 80-column terminal."""
    from energia_media.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def deal_of():
    """A built-in scenario's contracts on the baseline, with some settings changed."""
    from resources.inputs import load_inputs
    from simulations.awards import award
    from simulations.portfolio import build_portfolio
    from simulations.scenario.load import load_scenario

    inputs, portfolios = load_inputs(), {}

    def make(settings=None, name="alto"):
        scenario = load_scenario(name, {"monte_carlo.paths": 1000} | (settings or {}))
        if name not in portfolios:
            portfolios[name] = build_portfolio(scenario, inputs)
        return award(scenario, portfolios[name])

    return make


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def program():
    """The path of an installed program. Without it a test skips, except in CI, which installs it."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def income_at():
    """What an income curve's documentation says that it is worth at a multiple of the price."""

    def income(curve, ratio):
        ceiling, withheld = curve.capped or (0.0, 0.0)
        return curve.scaled * ratio + curve.fixed + np.minimum(ceiling, withheld * ratio)

    return income
