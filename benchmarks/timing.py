"""Timing shared by the benchmarks. Each result is a ratio of two times taken in the same run."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
MAIN_JOB = ("simulate", "--scenario", "alto", "--delta", "1", "--guarantee", "2")


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The fastest of several runs: the one least disturbed by the rest of the machine."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run_python(*arguments: object) -> float:
    """Run Python in an empty folder and return the peak memory of its largest process, in MB."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            raise SystemExit(f"{arguments} failed:\n{log.read().decode()}")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def run_auction(*arguments: object) -> float:
    """Run the whole `auction` command, start-up included, and return its peak memory in MB."""
    return run_python("-m", "simulations", *arguments)


def command_seconds(*arguments: object, repeats: int = 3) -> float:
    return best_seconds(lambda: run_auction(*arguments), repeats)


def in_turns(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each one's median time, taken in turns, so that a machine that changes speed affects all alike."""
    times = [[best_seconds(work, repeats=1) for work in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def show(label: str, value: float, *, at_most: float | None = None, at_least: float | None = None) -> None:
    """Print one figure beside its target."""
    verdict = ""
    if at_most is not None:
        verdict = f"  target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"  target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{label}: {value:,.2f}{verdict}", flush=True)
