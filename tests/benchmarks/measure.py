"""Runs commands and times them by the wall clock."""

import json
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = list[str | Path]

GNU_TIME = "/usr/bin/time"
PATIENCE_SECONDS = 600
# The default would pause the longer workloads.
FUEL = 10**12


class Failure(Exception):
    """A command failed or gave a wrong answer, so that its time means nothing."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    output: str


@dataclass(frozen=True)
class Bench:
    lazuli: str
    folder: Path
    runs: int
    outside_pairs: list[tuple[Path, Path]]

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def check(self, path: Path) -> Command:
        return [self.lazuli, "check", path]

    def eval(self, path: Path, *options: str) -> Command:
        return [self.lazuli, "eval", "--fuel", str(FUEL), *options, path]

    def time(self, label: str, *commands: Command) -> list[Timing]:
        """The median of each command. They take turns, so a change of load falls on all alike."""
        say(label)
        rounds = [[run(command) for command in commands] for _ in range(self.runs)]
        return [median(label, timings) for timings in zip(*rounds, strict=True)]

    def time_afresh(self, label: str, path: Path, *ways: Sequence[str]) -> list[Timing]:
        """Puts the round's number for `ROUND`, so that no worker has done a task already."""
        say(label)
        rounds = [
            [
                run(self.eval(path, *(it.replace("ROUND", str(number)) for it in options)))
                for options in ways
            ]
            for number in range(self.runs)
        ]
        return [median(label, timings) for timings in zip(*rounds, strict=True)]


def median(label: str, timings: Sequence[Timing]) -> Timing:
    agree(label, *(timing.output for timing in timings))
    return Timing(statistics.median(timing.seconds for timing in timings), timings[0].output)


def coq(path: Path) -> Command:
    return ["coqtop", "-q", "-type-in-type", "-batch", "-l", path]


def run(command: Command) -> Timing:
    shown = shlex.join(map(str, command))
    start = time.perf_counter()
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"{shown} took more than {PATIENCE_SECONDS} s") from None
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        said = (done.stdout[:1000] + done.stderr[:1000]).strip()
        raise Failure(f"{shown} ended with status {done.returncode}:\n{said}")
    return Timing(seconds, done.stdout.strip())


def value_and_peak(output: str) -> tuple[str, int]:
    """Reads what `eval --json --stats` prints for a file with one directive."""
    results = output.splitlines()
    if len(results) != 1:
        raise Failure(f"expected the result of one #eval, but got {len(results)}")
    result = json.loads(results[0])
    return result["value"], result["peak_bytes"]


def agree(label: str, *answers: str) -> None:
    if len(set(answers)) > 1:
        raise Failure(f"the answers to {label} differ: {', '.join(map(repr, answers))}")


def say(label: str) -> None:
    print(f"==> Measuring {label}", file=sys.stderr)
