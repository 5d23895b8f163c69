"""Runs pms-xl and its peers on the same work, checks that the answers agree, and prints the ratios."""

from __future__ import annotations

import argparse
import csv
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from measure import Measured, measure


class Row(NamedTuple):
    """`target` is the most that our time may be, as a multiple of the other's."""

    work: str
    ours: Callable[[], Measured]
    other_name: str
    other: Callable[[], Measured]
    target: float | None = None
    tolerance: float = 1e-9


def rows(fyffe: Path | None, pwr: Path | None) -> Iterator[Row]:
    def job(*arguments: object, **options: object) -> Callable[[], Measured]:
        return partial(measure, *arguments, **options)

    for size, target in (((20, 20), 1 / 30), ((60, 5), 1 / 30), ((60, 20), None)):
        yield Row(
            "Groups, {} x {}".format(*size),
            job("ours.solve", "groups", *size),
            "RePyability",
            job("peers.repyability", "groups", *size),
            target,
        )
    for size in ((200, 20), (1000, 50)):
        for name, by_group in (("relibmss, by phase", False), ("relibmss, by group", True)):
            peer = job("peers.relibmss", "groups", *size, by_group=by_group)
            yield Row("Groups, {} x {}".format(*size), job("ours.solve", "groups", *size), name, peer, 0.5)
    for size in ((4, 12, 5), (6, 6, 3), (7, 7, 1)):
        yield Row(
            "Grid, {} by {} x {}".format(*size),
            job("ours.solve", "grid", *size),
            "relibmss",
            job("peers.relibmss", "grid", *size),
        )
    yield Row(
        "lighting, 10,000 hybrid runs",
        job("ours.hybrid_lighting"),
        "NumPy's draws alone",
        job("peers.numpy_draws", 4_800_000),
        3,
    )
    yield Row(
        "200 x 20, 100,000 simulation runs",
        job("ours.solve", "groups", 200, 20, method="simulation", runs=100_000),
        "RePyability",
        job("peers.repyability", "groups", 200, 20, method="simulate", mc_samples=100_000, seed=0),
        0.05,
        0.03,
    )
    yield Row(
        "Brief run of sarma, whole process",
        job("ours.command", "sarma", "--brief", "--no-write"),
        "import numpy, openpyxl",
        job("peers.imports"),
        2,
    )
    headline = job("ours.solve", "groups", 200, 20)
    yield Row(
        "Full report on 200 x 20, whole process",
        job("ours.command", "groups"),
        "our --brief",
        job("ours.command", "groups", "--brief"),
        10,
    )
    yield Row("Full report on 200 x 20, in Python", job("ours.report", 200, 20), "our headline", headline, 10)
    yield Row(
        "Full report on 1000 x 50, in Python",
        job("ours.report", 1000, 50),
        "our headline",
        job("ours.solve", "groups", 1000, 50),
    )
    for what in ("eta", "duration"):
        yield Row(f"200 x 20, a changed {what}", job("ours.changed", what), "our first solve", headline, 0.1)
    yield Row("200 x 20, a billion phases", job("ours.repeated", 5e7), "our one mission", job("ours.repeated", 1), 2)
    yield Row(
        "An aircraft's 10,000 random flights, full report at Precision 1 %",
        job("ours.in_service"),
        "NumPy's 1e8 Weibull draws",
        job("peers.numpy_draws", 10**8),
        3,
    )
    both = (job("ours.hybrid_shuffled", 60, precision) for precision in (0.01, None))
    yield Row("60 x 10 in random order, at Precision 1 %", next(both), "our 10,000 runs", next(both), 0.1, 0.03)
    for work, size, target in (("10,000 units in series", (10_000, 10_000), 2), ("95 of 100 units", (100, 95), None)):
        yield Row(f"{work}, five phases", job("ours.bank", *size), "one unit", job("ours.bank", 1, 1), target)
    for count, kind in ((100, "identical"), (7, "unlike")):
        both = (job("ours.repair", count, kind == "identical", full) for full in (True, False))
        yield Row(f"Repair, {count} {kind} units, full report", next(both), "our headline", next(both))
    for work, *size in (
        ("60 units with proof tests", 20, True, None),
        ("999 units with a crew each", 333, False, None),
        ("6 unlike units with one crew", 2, False, 1),
    ):
        ours, peer = (job(name, *size) for name in ("ours.unavailability", "peers.repyability_unavailability"))
        yield Row(f"Kept up: mean unavailability of {work}", ours, "RePyability", peer, None, 1e-4)
    yield Row(
        "Uncertainty of the spacecraft, 10,000 samples",
        job("ours.uncertain", 10_000),
        "our 100 solves",
        job("ours.uncertain", 0),
    )
    if pwr:
        ours, peer = job("ours.tree", str(pwr), "exact", "FT3.TOP"), job("peers.scram", str(pwr), "FT3")
        yield Row("A plant's tree, FT3", ours, "SCRAM", peer, 1, 1e-5)
    table = fyffe and str(fyffe)
    peer = job("peers.repyability_allocation", table)
    yield Row(f"Optimize {'Fyffe' if fyffe else '14 subsystems'}", job("ours.optimize", table), "RePyability", peer, 1)
    for work, within, *size in (
        ("plant of 1,000 units with a crew each, exact", 0, "plant", 1000, "all"),
        ("plant of 30 units with one crew, bounds within 0.5 %", 0.005, "plant", 30, 1),
        ("plant of 100 units with one crew, within 5 %", 0.05, "plant", 100, 1),
        ("the same with Weibull lives and lognormal repairs, within 5 %", 0.05, "plant", 100, 1, True),
        ("aircraft in ten parts, with Weibull lives, exact", 0, "aircraft", False, True),
        ("aircraft in one part, bounds within 0.5 %", 0.005, "aircraft", True, False),
        ("aircraft in one part, with Weibull lives, within 5 %", 0.05, "aircraft", True, True),
    ):
        both = (job("ours.kept", *size, full=full, within=within) for full in (False, True))
        yield Row(f"Kept up: {work}", next(both), "our full report", next(both))


def shown(measured: Measured) -> str:
    return measured.failure or f"{measured.seconds:.3g} s, {measured.megabytes:.0f} MB"


def show(work: str, ours: Measured, name: str, other: Measured, target: float | None) -> None:
    ratio = ours.seconds / other.seconds if ours.seconds and other.seconds else None
    verdict = f"{target:.2g}, {'met' if ratio <= target else 'missed'}" if ratio and target else ""
    print(
        f"| {work} | {shown(ours)} | {name}: {shown(other)} | {f'{ratio:.2g}' if ratio else ''} | {verdict} |",
        flush=True,
    )


def compare(row: Row) -> bool:
    ours, other = row.ours(), row.other()
    show(row.work, ours, row.other_name, other, row.target)
    return agree(row.work, ours, other.answer, row.tolerance)


def agree(work: str, ours: Measured, expected: float | None, tolerance: float) -> bool:
    if not ours.failure and (None in (ours.answer, expected) or math.isclose(ours.answer, expected, rel_tol=tolerance)):
        return True
    print(f"WRONG: {work}: {ours.failure or ours.answer} against {expected}", file=sys.stderr)
    return False


def aralia(folder: Path, wanted: Callable[[str], bool]) -> bool:
    with (folder / "expected.tsv").open() as stream:
        trees = {tree["tree"]: tree for tree in csv.DictReader(stream, delimiter="\t")}
    right = []

    @cache
    def both(name: str) -> tuple[Measured, Measured]:
        tree, path = trees[name], str(folder / f"{name}.xml")
        ours = measure("ours.tree", path, "exact" if tree["probability"] else "auto", limit=600)
        other = measure("peers.scram", path)
        if tree["probability"]:
            right.append(agree(name, ours, float(tree["probability"]), 1e-9 if tree["minimal_cut_sets"] else 1e-6))
            right.append(agree(f"{name} by SCRAM", ours, other.answer, 1e-5))
        if tree["minimal_cut_sets"] and not any(gate in Path(path).read_text() for gate in ("<not>", "<xor>")):
            count = measure("ours.cut_sets", path, once=True)
            right.append(agree(f"{name}, cut sets", count, int(tree["minimal_cut_sets"]), 0))
        return ours, other

    def total(each: Sequence[Measured]) -> Measured:
        failed = next((one for one in each if one.failure), None)
        return failed or Measured(sum(one.seconds for one in each), max(one.megabytes for one in each))

    valued = [name for name, tree in trees.items() if tree["probability"]]
    for work, names, target in (
        (f"Aralia, {len(valued)} trees", valued, 1),
        ("Aralia without das9701", [name for name in valued if name != "das9701"], 1 / 3),
        *((f"Aralia, {name}", [name], None) for name in trees if name not in valued),
    ):
        if wanted(work):
            ours, other = map(total, zip(*map(both, names)))
            show(work, ours, "SCRAM", other, target)
    return all(right)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--aralia", type=Path, metavar="FOLDER", help="the Aralia trees, with expected.tsv")
    parser.add_argument("--pwr", type=Path, metavar="FILE", help="eqk2.xml of the generic PWR model")
    parser.add_argument("--fyffe", type=Path, metavar="FILE", help="Fyffe's table, in place of one made up like it")
    parser.add_argument("--only", action="append", metavar="TEXT", help="the rows whose name holds this; it may recur")
    parser.add_argument("--list", action="store_true", help="name the rows, and run none")
    options = parser.parse_args()
    names: list[str] = []

    def wanted(work: str) -> bool:
        is_named = any(text.lower() in work.lower() for text in options.only or [""])
        names.extend([work] * is_named)
        return is_named and not options.list

    if not options.list:
        print("| Work | pms-xl | Compared with | Our time / theirs | Target |\n|---|---|---|---|---|")
    right = [compare(row) for row in rows(options.fyffe, options.pwr) if wanted(row.work)]
    if options.aralia:
        right.append(aralia(options.aralia, wanted))
    if not names:
        parser.error("No row has that in its name. See --list; some rows need --aralia or --pwr.")
    if options.list:
        print("\n".join(dict.fromkeys(names)))
    return 0 if all(right) else 1


if __name__ == "__main__":
    sys.exit(main())
