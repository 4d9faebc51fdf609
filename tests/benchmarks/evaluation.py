"""Each programs/NAME.lzl against NAME.hs, interpreted and compiled."""

from pathlib import Path
from statistics import geometric_mean

from measure import Bench, Failure, agree, run, value_and_peak
from report import at_least, at_most, duration, ratio, size, table, verdict

PROGRAMS = Path(__file__).parent / "programs"
MEAN_TIMES_FASTER_THAN_GHCI = 12
MEAN_TIMES_SLOWER_THAN_COMPILED = 2.5
LEAST_TIMES_FASTER_THAN_GHCI = 3
# GHC spends all of their time in GMP, interpreted or not.
LEAST_TIMES_FASTER = {"pidigits": 1}
HEAP_LIMITS = {"tak": 77_000, "queens": 738_000}


def measure(bench: Bench) -> None:
    idle = bench.write("idle.hs", "main :: IO ()\nmain = return ()\n")
    names = sorted({path.stem for path in PROGRAMS.iterdir() if path.suffix in (".lzl", ".hs")})
    speeds, heaps, times = [], [], []
    for name in names:
        program, haskell = PROGRAMS / f"{name}.lzl", PROGRAMS / f"{name}.hs"
        if not (program.is_file() and haskell.is_file()):
            raise Failure(f"{PROGRAMS} must hold both {program.name} and {haskell.name}")
        binary = bench.folder / name / "main"
        binary.parent.mkdir(exist_ok=True)
        run(["ghc", "-O2", "-outputdir", binary.parent, "-o", binary, haskell])
        lazuli = bench.eval(program), bench.eval(program, "--no-jit")
        ours, without_jit, interpreted, start_up, compiled = bench.time(
            name, *lazuli, ["runghc", haskell], ["runghc", idle], [binary]
        )
        value, peak = value_and_peak(run(bench.eval(program, "--json", "--stats")).output)
        agree(name, ours.output, without_jit.output, value, interpreted.output, compiled.output)
        ghci = interpreted.seconds - start_up.seconds
        times.append((ours.seconds, ghci, compiled.seconds, without_jit.seconds))
        least = LEAST_TIMES_FASTER.get(name, LEAST_TIMES_FASTER_THAN_GHCI)
        speeds.append(
            [name, duration(ours.seconds), duration(ghci)]
            + at_least(least, ghci, ours.seconds)
            + [duration(compiled.seconds), ratio(ours.seconds, compiled.seconds), ""]
            + [duration(without_jit.seconds)]
        )
        limit = HEAP_LIMITS.get(name)
        target = verdict(f"≤ {size(limit)}", peak <= limit) if limit else ""
        heaps.append([name, value, size(peak), target])
    our_mean, ghci_mean, compiled_mean, slow_mean = map(geometric_mean, zip(*times, strict=True))
    speeds.append(
        ["Geometric mean", duration(our_mean), duration(ghci_mean)]
        + at_least(MEAN_TIMES_FASTER_THAN_GHCI, ghci_mean, our_mean)
        + [duration(compiled_mean)]
        + at_most(MEAN_TIMES_SLOWER_THAN_COMPILED, our_mean, compiled_mean)
        + [duration(slow_mean)]
    )
    table(
        "Evaluation",
        "GHCi is `runghc` less its time for an empty program. Lazuli's time includes its start-up.",
        ["Program", "Lazuli", "GHCi", "Faster by", "Target", "ghc -O2", "Slower by", "Target"]
        + ["Without the JIT"],
        speeds,
    )
    table(
        "Engine heap",
        "`peak_bytes` of `lazuli eval --json --stats`.",
        ["Program", "Answer", "Peak", "Target"],
        heaps,
    )
