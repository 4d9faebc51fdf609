"""Measures Lazuli beside GHC and Coq. A wrong answer fails; a missed target is only reported."""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import checking
import conversion
import evaluation
import growth
import kernel
import keystroke
import open_file
import parallel
from measure import GNU_TIME, Bench, Failure


class Group(NamedTuple):
    measure: Callable[[Bench], None]
    command: str
    debian_package: str


GROUPS = {
    "evaluation": Group(evaluation.measure, "ghc", "ghc"),
    "checking": Group(checking.measure, "coqtop", "coq"),
    "kernel": Group(kernel.measure, GNU_TIME, "time"),
    "conversion": Group(conversion.measure, "coqtop", "coq"),
    "keystroke": Group(keystroke.measure, "coqtop", "coq"),
    "open": Group(open_file.measure, "ps", "procps"),
    "growth": Group(growth.measure, GNU_TIME, "time"),
    "parallel": Group(parallel.measure, parallel.NATS_SERVER, "nats-server"),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/benchmarks/run", description=__doc__)
    add = parser.add_argument
    add("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)}; by default all")
    add("--runs", type=int, default=5, metavar="N", help="take the median of N runs (default: 5)")
    add("--keep", type=Path, metavar="DIR", help="keep the generated files in DIR")
    add(
        "--pair",
        type=Path,
        nargs=2,
        action="append",
        default=[],
        metavar=("FILE.stt", "FILE.v"),
        help="add a workload, in Lazuli and in Coq, to 'checking', 'kernel' and 'open'; repeatable",
    )
    add("--needs", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_intermixed_args()
    arguments.groups = list(dict.fromkeys(arguments.groups or GROUPS))
    for name in arguments.groups:
        if name not in GROUPS:
            parser.error(f"there is no group '{name}'. Choose from {', '.join(GROUPS)}.")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if arguments.pair and not {"checking", "kernel", "open"} & set(arguments.groups):
        parser.error("--pair needs the group 'checking', 'kernel' or 'open'")
    for ours, theirs in arguments.pair:
        if not (ours.is_file() and theirs.is_file() and theirs.suffix == ".v"):
            parser.error(f"--pair takes a Lazuli file and a .v file, not {ours} and {theirs}")
    return arguments


def measure_groups(arguments: argparse.Namespace, folder: Path) -> bool:
    """Whether all went well. A group that fails does not cost the figures of the others."""
    pairs = [(ours.resolve(), theirs.resolve()) for ours, theirs in arguments.pair]
    load = os.getloadavg()[0]
    print(f"Runs of each: {arguments.runs}. Cores: {os.cpu_count()}. Load at the start: {load:.1f}")
    succeeded = True
    for name in arguments.groups:
        try:
            (folder / name).mkdir(parents=True, exist_ok=True)
            GROUPS[name].measure(Bench(os.environ["LAZULI"], folder / name, arguments.runs, pairs))
        except (Failure, OSError, UnicodeError) as failure:
            print(f"error: {name}: {failure}", file=sys.stderr)
            succeeded = False
    return succeeded


def main() -> int:
    arguments = parse_arguments()
    if arguments.needs:
        for name in arguments.groups:
            print(GROUPS[name].command, GROUPS[name].debian_package)
        return 0
    with tempfile.TemporaryDirectory(prefix="lazuli-benchmark-") as scratch:
        return 0 if measure_groups(arguments, (arguments.keep or Path(scratch)).resolve()) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
