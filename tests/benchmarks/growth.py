"""What ten times the lines, the modules or the steps costs in time and memory."""

import statistics
from pathlib import Path

import calculus
from measure import GNU_TIME, Bench, Command, Timing, agree, value_and_peak
from report import at_most, duration, size, table

LIMIT = 12
# Constant space, with room for where a collection happens to fall.
CONSTANT = 2
LINES, MODULES, ROUNDS = 13_000, 100, 10**7

# Each sums the numbers from 1 to ROUNDS.
LOOPS = {
    "Tail-recursive loop": """\
loop (n total : Int) : Int = if n == 0 then total else loop (n - 1) (total + n)

#eval loop ROUNDS 0
""",
    "Fold over a stream": """\
data Stream (A : Type) | more : A → Stream A → Stream A

counting (n : Int) : Stream Int = more n (counting (n + 1))

addUp : Int → Int → Stream Int → Int
addUp n total (more x xs) = if n == 0 then total else addUp (n - 1) (total + x) xs

#eval addUp ROUNDS 0 (counting 1)
""",
}


def measure(bench: Bench) -> None:
    copies = calculus.copies_in(LINES)
    small, large = (
        bench.check(bench.write(f"copies{count}.lzl", calculus.repeated(calculus.LAZULI, count)))
        for count in [copies, 10 * copies]
    )
    rows, _ = compare(bench, f"Check of {copies * calculus.LINES_PER_COPY:,} lines", small, large)
    small, large = (bench.check(project(bench, count)) for count in [MODULES, 10 * MODULES])
    rows += compare(bench, f"Check of {MODULES} modules", small, large)[0]
    for name, source in LOOPS.items():
        rows += compare_loops(bench, name, source)
    table(
        "Growth",
        "Each work at its size and at ten times that. Memory is the peak resident set.",
        ["Work", "Cost", "At that size", "At ten times", "Ratio", "Limit"],
        rows,
    )


def compare(
    bench: Bench, label: str, small: Command, large: Command
) -> tuple[list[list[str]], list[Timing]]:
    # GNU time starts the command, since a child of ours would inherit our own peak.
    logs = [bench.write(name, "") for name in ["small.peaks", "large.peaks"]]
    watch: Command = [GNU_TIME, "--format=%M", "--append", "--output"]
    timings = bench.time(label, [*watch, logs[0], *small], [*watch, logs[1], *large])
    short, long = (timing.seconds for timing in timings)
    low, high = (1024 * statistics.median(map(int, log.read_text().split())) for log in logs)
    rows = [
        [label, "time", duration(short), duration(long), *at_most(LIMIT, long, short)],
        ["", "memory", size(low), size(high), *at_most(LIMIT, high, low)],
    ]
    return rows, timings


def compare_loops(bench: Bench, name: str, source: str) -> list[list[str]]:
    counts = [ROUNDS, 10 * ROUNDS]
    paths = (
        bench.write(f"{name.split()[-1]}{count}.lzl", source.replace("ROUNDS", str(count)))
        for count in counts
    )
    small, large = (bench.eval(path, "--json", "--stats") for path in paths)
    rows, timings = compare(bench, f"{name}, {ROUNDS:,} rounds", small, large)
    results = [value_and_peak(timing.output) for timing in timings]
    for count, (value, _) in zip(counts, results, strict=True):
        agree(name, value, str(count * (count + 1) // 2))
    low, high = (peak for _, peak in results)
    return [*rows, ["", "engine heap", size(low), size(high), *at_most(CONSTANT, high, low)]]


def project(bench: Bench, modules: int) -> Path:
    """A chain of modules. Each holds a copy of the calculus, and uses the one before it."""
    for number in range(modules):
        before = number - 1
        imports = f"import Part{before}\n\n" if number else ""
        count = f"count{before} + 1" if number else "1"
        text = f"{imports}count{number} : Int = {count}\n\n"
        text += calculus.numbered(calculus.LAZULI, number)
        if number == modules - 1:
            text += f"#assert count{number} == {modules}\n"
        bench.write(f"modules{modules}/Part{number}.lzl", text)
    return bench.write(f"modules{modules}/lazuli.toml", "").parent
