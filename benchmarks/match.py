"""The two-sided auction at the size of 1,000 offers and 60 buyers, against the main job."""

import csv
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import MAIN_JOB, command_seconds, show


def invented_book(seed: int, offers: int = 1000, buyers: int = 60) -> tuple[list[dict], list[dict], float]:
    """A third of the offers are all or nothing, and a third are linked. The target is 40% of the supply."""
    chance, sales = random.Random(seed), []
    for number in range(offers):
        most = chance.randint(10, 400)
        link = chance.choice(["simultaneous", "exclusive", "dependent"]) if number % 3 == 2 else ""
        sales.append(
            {
                "offer": f"O{number}",
                "seller": f"S{number // 12}",
                "block": chance.randint(1, 3),
                "price_cop_kwh": round(chance.uniform(80, 220), 2),
                "min_packages": chance.choice([1, chance.randint(1, most), most]),
                "max_packages": most,
                "link": link,
                "linked_to": f"O{number - chance.randint(1, 2)}" if link else "",
            }
        )
    supply = sum(sale["max_packages"] for sale in sales) / 2
    purchases = [
        {
            "buyer": f"B{number}",
            "limit_cop_kwh": round(chance.uniform(100, 240), 2),
            "energy_mwh_day": round(chance.uniform(0.2, 1) * supply / buyers, 1),
        }
        for number in range(buyers)
    ]
    return sales, purchases, round(0.4 * supply)


def write(path: Path, rows: list[dict]) -> Path:
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, list(rows[0]))
        table.writeheader()
        table.writerows(rows)
    return path


def main() -> None:
    main_job = command_seconds(*MAIN_JOB)
    with tempfile.TemporaryDirectory() as folder:
        for seed in (1, 2, 3):
            sales, purchases, target = invented_book(seed)
            words = ["match", "--offers", write(Path(folder, "offers.csv"), sales)]
            words += ["--buyers", write(Path(folder, "buyers.csv"), purchases), "--target", target]
            words += ["--price-cap", 200, "--mean-price-cap", 160, "--json"]
            printed = subprocess.check_output([sys.executable, "-m", "simulations", *map(str, words)])
            show(f"book {seed}: match / main job", command_seconds(*words) / main_job, at_most=3)
            show(f"book {seed}: gap, parts in a million", 1e6 * json.loads(printed)["gap"], at_most=100)


if __name__ == "__main__":
    main()
