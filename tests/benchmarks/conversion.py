"""Comparing and forcing full Church-encoded binary trees, against Coq."""

import re

from measure import Bench, agree, coq
from notation import Definition, for_coq, for_lazuli
from report import at_least, duration, ratio, table

TIMES_FASTER_AT_CONVERSION = 3
TIMES_FASTER_THAN_LAZY = 15

TREES = [
    Definition("Count", "", "Type", "∀ (R : Type), (R → R) → R → R"),
    Definition("one", "", "Count", "λ R more start, more start"),
    Definition("next", "", "Count → Count", "λ n R more start, more (n R more start)"),
    Definition("times", "", "Count → Count → Count", "λ m n R more, m R (n R more)"),
    Definition("two", "", "Count", "next one"),
    Definition("three", "", "Count", "next two"),
    Definition("five", "", "Count", "next (next three)"),
    Definition("seven", "", "Count", "next (times two three)"),
    # Both are 22, and neither is a part of the other.
    Definition("depth", "", "Count", "times two (next (times five two))"),
    Definition("otherDepth", "", "Count", "next (times three seven)"),
    Definition("Shape", "", "Type", "∀ (R : Type), R → (R → R → R) → R"),
    Definition("tip", "", "Shape", "λ R atTip atFork, atTip"),
    Definition(
        "fork",
        "",
        "Shape → Shape → Shape",
        "λ l r R atTip atFork, atFork (l R atTip atFork) (r R atTip atFork)",
    ),
    Definition("grow", "", "Count → Shape", "λ n, n Shape (λ below, fork below below) tip"),
    Definition("tree", "", "Shape", "grow depth"),
    Definition("otherTree", "", "Shape", "grow otherDepth"),
    Definition("Same", "", "Shape → Shape → Type", "λ a b, ∀ (P : Shape → Type), P a → P b"),
    Definition("same", "a", "Same a a", "λ P evidence, evidence"),
    Definition("Truth", "", "Type", "∀ (R : Type), R → R → R"),
    Definition("holds", "", "Truth", "λ R yes no, yes"),
    Definition("both", "", "Truth → Truth → Truth", "λ p q R yes no, p R (q R yes no) no"),
    Definition("visit", "", "Shape → Truth", "λ shape, shape Truth holds both"),
]
CONVERSION = [Definition("conversion", "", "Same tree otherTree", "same")]


def measure(bench: Bench) -> None:
    source, coq_source = for_lazuli(TREES), for_coq(TREES)
    base = bench.write("base.lzl", source)
    checked, converted, coq_base, coq_converted = bench.time(
        "conversion",
        bench.check(base),
        bench.check(bench.write("convert.lzl", source + for_lazuli(CONVERSION))),
        coq(bench.write("base.v", coq_source)),
        coq(bench.write("convert.v", coq_source + for_coq(CONVERSION))),
    )
    ours, theirs = converted.seconds - checked.seconds, coq_converted.seconds - coq_base.seconds
    conversion = ["Conversion", duration(ours), duration(theirs)]
    conversion += at_least(TIMES_FASTER_AT_CONVERSION, theirs, ours)

    loaded, forced, *by_coq = bench.time(
        "forcing",
        bench.eval(base),
        bench.eval(bench.write("force.lzl", f"{source}#eval visit tree Bool true false\n")),
        *(
            coq(bench.write(f"{how}.v", f"{coq_source}Eval {how} in visit tree bool true false.\n"))
            for how in ["lazy", "vm_compute"]
        ),
    )
    agree("forcing", "true", forced.output, *(coq_value(timing.output) for timing in by_coq))
    ours = forced.seconds - loaded.seconds
    lazy, compiled = (timing.seconds - coq_base.seconds for timing in by_coq)
    table(
        "Church trees of depth 22",
        "From each time, that of the same file without the measured item is subtracted.",
        ["Work", "Lazuli", "Coq", "Faster by", "Target"],
        [
            conversion,
            ["Forcing, against `lazy`", duration(ours), duration(lazy)]
            + at_least(TIMES_FASTER_THAN_LAZY, lazy, ours),
            ["Forcing, against `vm_compute`", duration(ours), duration(compiled)]
            + [ratio(compiled, ours), ""],
        ],
    )


def coq_value(output: str) -> str:
    found = re.search(r"= (\w+)\s+: bool", output)
    return found[1] if found else output
