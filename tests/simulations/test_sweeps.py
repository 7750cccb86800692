import json
import subprocess
import sys
import time

import openpyxl
import pandas as pd
import pytest

from energia_base.errors import InputError
from simulations.monte_carlo.run import risks_of
from simulations.monte_carlo.workers import Compute
from simulations.sweeps import sweep

QUICK = {"monte_carlo.paths": [300], "contract.term_years": [3], "contract.guarantee_months": [1, 2]}


def test_the_default_is_the_studys_grid_up_to_a_guarantee_that_is_enough_and_a_cell_is_a_single_run(cli):
    cells = pd.DataFrame(cli("sweep", "--paths", 300, "--json").json["cells"])
    guarantees = sorted(set(cells["guarantee_months"]))
    assert guarantees[:4] == [0, 1, 2, 3] and guarantees[-1] >= cells["smallest_guarantee_months"].max() > 3
    assert sorted(set(cells["delta_usd_mwh"])) == [0, 0.5, 1, 3]
    sizes = cells.groupby(["scenario", "delta_usd_mwh", "guarantee_months"]).size()
    assert sizes.tolist() == [1] * 3 * 4 * len(guarantees)
    pd.testing.assert_frame_equal(pd.read_csv("sweep.csv"), cells, check_dtype=False)
    assert len(openpyxl.load_workbook("sweep.xlsx")["Summary"].conditional_formatting) == 7
    single = cli(
        "simulate",
        "--scenario",
        "medio",
        "--delta",
        0.5,
        "--guarantee",
        3,
        "--paths",
        300,
        "--json",
        "--no-report",
        "--no-ranges",
    )
    total = single.json["monte_carlo"]["total"]
    cell = cells.set_index(["scenario", "delta_usd_mwh", "guarantee_months"]).loc["medio", 0.5, 3]
    assert (cell["exhausted_in_term"], cell["npv_p50_usd"]) == (
        total["exhausted"]["in_term"],
        total["finance"]["npv_usd"]["p50"],
    )
    # Common random numbers: more guarantee or delta can never look worse by chance.
    assert (cells.groupby(["scenario", "delta_usd_mwh"])["uncovered_mean_usd"].diff().dropna() < 0).all()
    assert (
        cells.groupby(["scenario", "guarantee_months"])["extra_charge_mean_usd"].diff().dropna() <= 0
    ).all()


def test_rulebooks_and_any_stress_can_be_axes(cli):
    words = "--scenario bajo --delta 1 --guarantee 2 --rules study --rules proposal --paths 200 --json"
    cells = cli("sweep", *words.split(), "--set", "stress.spot_level=1", "--set", "stress.spot_level=2").json[
        "cells"
    ]
    assert [(cell["rulebook"], cell["stress.spot_level"]) for cell in cells] == [
        ("study", 1),
        ("study", 2),
        ("proposal", 1),
        ("proposal", 2),
    ]
    assert cells[1]["spot_price_p50_usd_mwh"] == pytest.approx(2 * cells[0]["spot_price_p50_usd_mwh"])


def test_an_interrupted_sweep_resumes_to_the_same_table(tmp_path):
    def stop_in_the_second_scenario(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    saved, names = tmp_path / "sweep.resume", ["medio", "bajo"]
    with pytest.raises(KeyboardInterrupt):
        sweep(names, QUICK, resume_file=saved, progress=stop_in_the_second_scenario)
    assert json.loads(saved.read_text())["format_version"] == 1
    resumed = sweep(names, QUICK, resume_file=saved)
    assert resumed.resumed == 8
    pd.testing.assert_frame_equal(resumed.cells, sweep(names, QUICK).cells)
    assert sweep(["bajo"], QUICK | {"monte_carlo.seed": [9]}, resume_file=saved).resumed == 0
    saved.write_text("{")
    with pytest.raises(InputError, match="Delete it"):
        sweep(names, QUICK, resume_file=saved)


def test_a_huge_sweep_is_refused():
    with pytest.raises(InputError, match="limit"):
        sweep(axes={"stress.spot_level": range(1, 100)})


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, each its own process, on loopback."""
    distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
    where, processes = tmp_path / "scheduler.json", []

    def start(module, *words):
        common = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            str(where),
        ]
        command = [sys.executable, "-m", f"distributed.cli.{module}", *common, *words]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("dask_scheduler", "--port", "0")
        for _ in range(600):
            if where.exists() and where.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        for _ in range(2):
            start("dask_worker", "--no-nanny", "--nthreads", "1")
        address = json.loads(where.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_though_a_worker_ends_midway(cluster, deal_of):
    address, worker = cluster
    deals = [deal_of({"monte_carlo.paths": 24_000, "auction.delta_usd_mwh": delta}) for delta in (0, 1)]

    def end_a_worker(done, total):
        if total / 4 <= done < total / 2:
            worker.kill()

    assert risks_of(deals, Compute(scheduler=address), end_a_worker) == risks_of(deals)
    assert worker.poll() is not None


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("sweep", "--scenario", "bajo", "--scheduler", "tcp://127.0.0.1:1")
    assert run.code == 2 and ".[cluster]" in run.err
