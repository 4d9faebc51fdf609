"""A check with the kernel, against one without."""

from pathlib import Path

import checking
from measure import Bench
from report import at_most, duration, table

MOST_TIMES_SLOWER = 2
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def measure(bench: Bench) -> None:
    rows = []
    for label, source, *_ in [("examples", EXAMPLES, None), *checking.workloads(bench)]:
        plain, twice = bench.time(label, bench.check(source), [*bench.check(source), "--kernel"])
        rows.append(
            [label, duration(plain.seconds), duration(twice.seconds)]
            + at_most(MOST_TIMES_SLOWER, twice.seconds, plain.seconds)
        )
    table(
        "The kernel",
        "Both times include start-up and the ordinary check.",
        ["File", "check", "check --kernel", "Slower by", "Target"],
        rows,
    )
