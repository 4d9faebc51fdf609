"""What a long file costs for being open: the server's memory, and each key in another file."""

import statistics
import time
from pathlib import Path

import calculus
import checking
from lsp_client import Client, Key, connect
from measure import Bench, say
from report import at_most, duration, size, table

LINES = 13_000
KEYS = 300
MOST_SLOWDOWN = 2
# Long enough for the allocator to hand back what has been freed.
SETTLING_SECONDS = 2


def measure(bench: Bench) -> None:
    copies = calculus.copies_in(LINES)
    files = [bench.write("calculus.lzl", calculus.repeated(calculus.LAZULI, copies))]
    for ours, _ in bench.outside_pairs:
        text = checking.doubled(ours.read_text("utf-8"))
        files.append(bench.write(f"{ours.stem}, doubled{ours.suffix}", text))
    say("an open file")
    table(
        "An open file",
        "A key is timed in a file of one line, as a median. Memory is the server's resident set.",
        ["Long file", "Key alone", "Beside it", "Ratio", "Limit", "Before", "Open", "Closed"],
        [row(bench, path) for path in files],
    )


def row(bench: Bench, long: Path) -> list[str]:
    short = bench.write("short.lzl", "x = 1\n")
    with connect(bench.lazuli, short) as client:
        client.open()
        alone, before = key_seconds(client), client.resident_bytes()
        client.switch_to(long)
        client.path = short
        beside, while_open = key_seconds(client), client.resident_bytes()
        client.close(long)
        time.sleep(SETTLING_SECONDS)
        after = client.resident_bytes()
    times = [duration(alone), duration(beside), *at_most(MOST_SLOWDOWN, beside, alone)]
    return [long.stem, *times, size(before), size(while_open), size(after)]


def key_seconds(client: Client) -> float:
    keys = (Key(0, 4, str(1 + number % 9), erases=1) for number in range(1, KEYS + 1))
    return statistics.median(client.press(key).seconds for key in keys)
