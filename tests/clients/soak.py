"""Types for a long time, and fails unless memory levels off and the server rests and ends.

Usage: soak.py LAZULI [EDITS [BURST]]. It awaits the diagnostics after each BURST of edits.
It reads /proc, so it needs Linux.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

from lsp_client import Client, Json, Key
from measure import Failure

BASE = """\
import Lib
spin (n : Int) : Int = spin (n + 1)
hoard (xs : List Int) : Int = hoard (1 :: xs)
"""
LINE = BASE.count("\n")
SETTINGS = {"lazuli": {"budget": {"inline": 2**60, "hover": 1000}}}
SAMPLES = 200
# The last third of the samples may lie this much above the middle third.
MOST_GROWTH = 1.15
IDLE_SECONDS = 5


def keys(chance: random.Random) -> Iterator[Key]:
    """Types lines that were never there before, and wipes each out again."""
    for n in count():
        line = chance.choice(
            [
                f"name{n} (x : Int) = double x + {n}",
                f"#eval double {n} + ?hole{n}",
                f"#eval {n} + spin 0",
                f"#eval hoard [{n}]",
                f"#assert double {n} == 1",
                f"import Absent{n}",
                f"data Kind{n} | one{n} | two{n}",
            ]
        )
        yield from (Key(LINE, column, letter) for column, letter in enumerate(line))
        yield Key(LINE, 0, "", len(line))


def request(client: Client, method: str, parameters: Json) -> None:
    client.send({"id": 1, "method": method, "params": parameters})
    reply = client.wait_for(lambda message: "method" not in message)
    if reply.get("error", {}).get("code") == -32603:
        raise Failure(f"{method}: {reply}")


def look_around(client: Client, key: Key, edit: int) -> None:
    """What an editor asks between keys, and a scratch buffer that comes and goes."""
    position = {"line": key.line, "character": key.column}
    place = {"textDocument": {"uri": client.path.as_uri()}, "position": position}
    for method in ("hover", "completion", "semanticTokens/full", "rename"):
        request(client, f"textDocument/{method}", {**place, "newName": f"new{edit}"})
    selection = {"range": {"start": position, "end": position}, "context": {"diagnostics": []}}
    request(client, "textDocument/codeAction", {**place, **selection})
    text = f"#eval {edit}"
    scratch = {"uri": f"untitled:{edit}", "languageId": "lazuli", "version": 0, "text": text}
    for method in ("didOpen", "didClose"):
        client.send({"method": f"textDocument/{method}", "params": {"textDocument": scratch}})


def status(process: int | str) -> list[str]:
    """The fields of `stat` from the third on."""
    return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()


def megabytes(process: int) -> float:
    return int(status(process)[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def ticks(process: int) -> int:
    return sum(map(int, status(process)[11:13]))


def members(session: int) -> Iterator[str]:
    for process in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError):
            if int(status(process)[3]) == session:
                yield process


def type_for_long(client: Client, process: int, edits: int, burst: int) -> list[float]:
    samples = []
    for edit, key in enumerate(islice(keys(random.Random(0)), edits), 1):
        client.press_in_haste(key)
        if edit % burst == 0:
            client.diagnostics(time.perf_counter())
        if edit % 500 == 0:
            look_around(client, key, edit)
        if edit % max(edits // SAMPLES, 1) == 0:
            samples.append(megabytes(process))
        if edit % 5000 == 0:
            # Long enough for a hoard to grow.
            client.press(Key(LINE + 1, 0, hoard := "#eval hoard []"))
            time.sleep(1)
            hoarding = megabytes(process)
            client.press(Key(LINE + 1, 0, "", len(hoard)))
            print(f"{edit} edits: {samples[-1]:.0f} MB, hoarding {hoarding:.0f} MB", flush=True)
    client.press(Key(LINE, 0, "", 100))
    return samples


def soak(server: "subprocess.Popen[bytes]", path: Path, edits: int, burst: int) -> None:
    client = Client(server, path)
    client.open()
    client.send({"method": "workspace/didChangeConfiguration", "params": {"settings": SETTINGS}})
    samples = type_for_long(client, server.pid, edits, burst)
    third = len(samples) // 3
    first, middle, last = (statistics.median(samples[i * third :][:third]) for i in range(3))
    print(f"median of each third: {first:.0f}, {middle:.0f}, {last:.0f} MB")

    time.sleep(1)
    before = ticks(server.pid)
    time.sleep(IDLE_SECONDS)
    idle = ticks(server.pid) - before
    print(f"idle for {IDLE_SECONDS} s: {idle} ticks of the processor")

    request(client, "shutdown", {})
    client.send({"method": "exit"})
    ending, left = server.wait(60), list(members(server.pid))
    print(f"exit status {ending}, {len(left)} processes left")
    if last > middle * MOST_GROWTH or idle > 1 or ending != 0 or left:
        raise Failure("the server did not level off, rest and end")


def main(lazuli: str, edits: str = "100000", burst: str = "1") -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Lib.lzl").write_text("double (n : Int) : Int = n + n\n")
        path = Path(folder, "Main.lzl")
        path.write_text(BASE + "\n")
        pipe = subprocess.PIPE
        with subprocess.Popen(
            [lazuli, "lsp"], stdin=pipe, stdout=pipe, start_new_session=True
        ) as server:
            try:
                soak(server, path, int(edits), int(burst))
            finally:
                server.kill()


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except Failure as failure:
        sys.exit(f"error: {failure}")
