"""Reading files: the gain from the cache, growth with size, and how fast an oversized file is refused."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from timing import MAIN_JOB, SHARED_DATA, best_seconds, command_seconds, show

from energia_base.errors import DataError
from resources.files import limits, read_file

USUAL_YEARS = 17  # the span of XM's history that the study uses, in one file

# CPU seconds and peak memory of one first reading, over those of the imports.
MEASURE = """
import resource, sys, time
from resources.files import series_table, read_file, solar_formats
import openpyxl, python_calamine
def peak():
    if sys.platform == "linux":  # ru_maxrss would start at the parent's
        return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
memory, start = peak(), time.process_time()
read_file(sys.argv[1])
print(time.process_time() - start, peak() - memory)
"""


def prices(years: int) -> pd.Series:
    stamps = pd.date_range("1950", periods=years * 8760, freq="h")
    return pd.Series(np.random.default_rng(1).uniform(50, 1500, len(stamps)).round(2), stamps)


def write_iso(path: Path, years: int) -> None:
    prices(years).rename("spot_cop_kwh").to_csv(path, index_label="timestamp")


def write_spanish(path: Path, years: int) -> None:
    values = prices(years).rename("Precio de bolsa ($/kWh)")
    values.to_csv(path, index_label="Fecha", sep=";", decimal=",", date_format="%d/%m/%Y %H:%M")


def write_workbook(path: Path, years: int) -> None:
    values, book = prices(years), openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["Precio Bolsa Nacional ($/kWh)"])
    sheet.append(["Fecha", *map(str, range(24))])
    for day, row in zip(values.index[::24], values.to_numpy().reshape(-1, 24).tolist(), strict=True):
        sheet.append([f"{day:%Y-%m-%d}", *row])
    book.save(path)


def first_reading(path: Path) -> np.ndarray:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"AUCTION_CACHE_DIR": cache}
        return np.array(
            subprocess.check_output([sys.executable, "-c", MEASURE, path], env=environment).split(), float
        )


def growth(label: str, path: Path, write: Callable[[Path, int], None]) -> None:
    figures = []
    for years in (USUAL_YEARS, 10 * USUAL_YEARS):
        write(path, years)
        figures.append(np.min([first_reading(path) for _ in range(2)], axis=0))
    (seconds, memory), (large_seconds, large_memory) = figures
    show(f"{label}, ten times the rows: time", large_seconds / seconds, at_most=11)
    show(f"{label}, ten times the rows: memory", large_memory / memory, at_most=15)
    show(f"{label}, ten times the rows: memory in MB", large_memory)


def refusal_seconds(path: Path) -> float:
    def refuse() -> None:
        try:
            read_file(path)
        except DataError as error:
            if "too large" in str(error):
                return
        raise SystemExit(f"{path} was not refused for its size")

    return best_seconds(refuse, 1)


def refusals(folder: Path) -> None:
    with (folder / "bytes.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    (folder / "rows.csv").write_text("timestamp,trm\n" + "2015-01-01,2400\n" * (limits.MAX_ROWS + 1))
    with zipfile.ZipFile(folder / "unpacked.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", "")
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(limits.MAX_UNPACKED_BYTES // 10**6 + 1):
                sheet.write(b" " * 10**6)
    for name in ("bytes.csv", "rows.csv", "unpacked.xlsx"):
        show(f"Seconds to refuse too many {Path(name).stem}", refusal_seconds(folder / name), at_most=5)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["AUCTION_CACHE_DIR"] = str(folder / "cache")
        if (SHARED_DATA / "history").is_dir():
            on_files = (*MAIN_JOB, "--data", SHARED_DATA / "history")
            baseline, first = command_seconds(*MAIN_JOB), command_seconds(*on_files, repeats=1)
            show("First run on the history / baseline run", first / baseline)
            show("Second run on the history / baseline run", command_seconds(*on_files) / baseline, at_most=2)
        growth("ISO csv", folder / "iso.csv", write_iso)
        growth("Spanish csv", folder / "spanish.csv", write_spanish)
        growth("XM workbook", folder / "xm.xlsx", write_workbook)
        refusals(folder)


if __name__ == "__main__":
    main()
