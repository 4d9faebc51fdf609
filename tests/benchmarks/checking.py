"""A cold check of a long file, against Coq."""

import re
from collections.abc import Iterator
from pathlib import Path

import calculus
from measure import Bench, coq
from notation import NAME, rename
from report import at_least, duration, table

LINES = 5_000
TIMES_FASTER_THAN_COQ = 15


def measure(bench: Bench) -> None:
    rows = []
    for label, source, coq_source in workloads(bench):
        ours, theirs = bench.time(label, bench.check(source), coq(coq_source))
        lines = len(source.read_bytes().splitlines())
        rows.append(
            [label, f"{lines:,}", duration(ours.seconds), duration(theirs.seconds)]
            + at_least(TIMES_FASTER_THAN_COQ, theirs.seconds, ours.seconds)
        )
    table(
        "Checking",
        "Both must accept the file. Both times include start-up.",
        ["File", "Lines", "Lazuli", "Coq", "Faster by", "Target"],
        rows,
    )


def workloads(bench: Bench) -> Iterator[tuple[str, Path, Path]]:
    for label, scale in [("calculus", 1), ("calculus, doubled", 2)]:
        copies = scale * calculus.copies_in(LINES)
        yield (
            label,
            bench.write(f"calculus{scale}.lzl", calculus.repeated(calculus.LAZULI, copies)),
            bench.write(f"calculus{scale}.v", calculus.repeated(calculus.COQ, copies)),
        )
    for number, (ours, theirs) in enumerate(bench.outside_pairs):
        yield ours.stem, ours, theirs
        yield (
            f"{ours.stem}, doubled",
            bench.write(f"doubled{number}{ours.suffix}", doubled(ours.read_text("utf-8"))),
            bench.write(f"doubled{number}.v", doubled_for_coq(theirs.read_text("utf-8"))),
        )


def doubled(text: str) -> str:
    """The second half has fresh names, so that no result of the first can stand in for it."""
    first_words = set(re.findall(f"^{NAME.pattern}", text, re.MULTILINE))
    names = first_words - {"data", "record", "import", "in"}
    return f"{text}\n{rename(text, names, '_again')}"


def doubled_for_coq(text: str) -> str:
    return f"{text}\nModule Again.\n{text}\nEnd Again.\n"
