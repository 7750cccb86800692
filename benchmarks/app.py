"""The app: from a change in the form to each answer's HTML. The browser's drawing is left out."""

import time
from statistics import median

from timing import best_seconds, run_python, show

from energia_media.app.tab import Tab

CHANGES = {
    "guarantee": lambda n: {"settings": {"contract.guarantee_months": str(3 + n)}},
    "product": lambda n: {"settings": {"contract.product": ("pay-as-contracted", "pay-as-generated")[n % 2]}},
    "a project's size": lambda n: {
        "settings": {},
        "rows": [(str(row), {"capacity_mw": str(80 + n)} if row == 0 else {}) for row in range(6)],
    },
}


def seconds_to_answers(name: str, changes: list[dict], wanted: int) -> list[list[float]]:
    """For each change, when each of its first `wanted` answers was ready."""
    times: list[float] = []

    def receive(kind: str, content: object) -> None:
        if kind == "answer":
            times.append(time.perf_counter())
            if len(times) == wanted:
                tab.on_stop()

    def timed(message: dict) -> list[float]:
        times.clear()
        start = time.perf_counter()
        tab.handle(message)
        tab.last_job.result()
        return [moment - start for moment in times]

    tab = Tab(receive)
    timed({"do": "open", "name": name})
    found = [timed({"do": "change", "serial": 1} | change) for change in changes]
    tab.close()
    return found


def main() -> None:
    pandas = best_seconds(lambda: run_python("-c", "import pandas"), repeats=5)
    print(f"import pandas: {pandas:.2f} s")
    for name in ("hoy", "alto"):
        for label, change in CHANGES.items():
            first = median(times[0] for times in seconds_to_answers(name, list(map(change, range(3))), 1))
            show(f"{name}, {label}: first answer / import pandas", first / pandas, at_most=2)
        [[_, all_paths, ranges]] = seconds_to_answers(name, [CHANGES["guarantee"](0)], 3)
        show(f"{name}: all paths / import pandas", all_paths / pandas)
        show(f"{name}: with ranges / import pandas", ranges / pandas)


if __name__ == "__main__":
    main()
