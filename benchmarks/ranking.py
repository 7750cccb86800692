"""`auction compare`, which ranks every design, against the main job on the same scenario."""

from timing import command_seconds, show


def main() -> None:
    for scenario in ("alto", "hoy"):
        single = command_seconds("simulate", "--scenario", scenario)
        ranking = command_seconds("compare", "--scenario", scenario, "--out", "c.xlsx", repeats=1)
        print(f"{scenario}: main job {single:.1f} s; compare {ranking:.1f} s")
        show(f"{scenario}: compare / main job", ranking / single, at_most=8)


if __name__ == "__main__":
    main()
