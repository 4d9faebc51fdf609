"""Threads and workers against one, and what a task costs."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from measure import Bench, Command, Failure, agree
from report import at_least, at_most, duration, table

NATS_SERVER = "/usr/sbin/nats-server"
TIMES_FASTER_WITH_TWO = 1.6
TIMES_SLOWER_IF_SEQUENTIAL = 1.05
SHORT_EVALUATIONS = 200

# No two calls are alike. Workers answer a repeated task from their store, and would seem too fast.
PROGRAM = """\
tree (n path : Int) : Int =
  if n < 2 then path % 3 else tree (n - 1) (2 * path) + tree (n - 2) (2 * path + 1)
loop (n total : Int) : Int = if n == 0 then total else loop (n - 1) ((total * 3 + n) % 1000003)
"""


@contextmanager
def serving(command: Command, ready: str) -> Iterator[str]:
    """Runs a process for as long as the block, which is given the line that says it is ready."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            line = next((line for line in process.stderr or [] if ready in line), None)
            if line is None:
                raise Failure(f"{command[0]} did not start")
            yield line
        finally:
            process.kill()


@contextmanager
def cluster(bench: Bench, workers: int) -> Iterator[list[str]]:
    """Runs a server with workers, and gives the options that lead to it."""
    data = bench.folder / f"nats-{workers}"
    with ExitStack() as running:
        server: Command = [NATS_SERVER, "-a", "127.0.0.1", "-p", "-1", "-js", "-sd", data]
        line = running.enter_context(serving(server, "client connections on"))
        remote = ["--server", "nats://" + line.split()[-1]]
        for _ in range(workers):
            running.enter_context(serving([bench.lazuli, "worker", *remote], "serving"))
        yield remote


def measure(bench: Bench) -> None:
    program = bench.write("parallel.lzl", PROGRAM)
    tree, chain = ["-e", "tree 41 (3 * ROUND)"], ["-e", "loop 300000000 0"]
    alone, paired = bench.time("a loop", *(bench.eval(program, *chain, "-j", n) for n in "12"))

    # Just long enough to be sent away, and all different, so that no result is there already.
    terms = [
        part
        for n in range(SHORT_EVALUATIONS)
        for part in ("-e", f"loop 510000 ({n} + 1000003 * ROUND)")
    ]
    with cluster(bench, 1) as single, cluster(bench, 2) as double:
        ways = (["-j", "1"], ["-j", "2"], single, double)
        one, two, *workers = bench.time_afresh("a tree", program, *(tree + it for it in ways))
        sent, kept = bench.time_afresh("a task", program, terms + single, terms)
    agree("the tree", one.output, two.output, *(timing.output for timing in workers))
    agree("the loops", sent.output, kept.output)

    def row(name: str, first: float, second: float) -> list[str]:
        speed = at_least(TIMES_FASTER_WITH_TWO, first, second)
        return [name, duration(first), duration(second), *speed]

    table(
        "Two against one",
        "A tree of calls. The workers, their server and the waiting command share this machine.",
        ["On", "One", "Two", "Faster by", "Target"],
        [row("threads", one.seconds, two.seconds), row("workers", *(it.seconds for it in workers))],
    )
    slowness = at_most(TIMES_SLOWER_IF_SEQUENTIAL, paired.seconds, alone.seconds)
    cost = (sent.seconds - kept.seconds) / SHORT_EVALUATIONS
    table(
        "Overhead",
        f"A task's cost is the extra time of {SHORT_EVALUATIONS} short evaluations on a worker.",
        ["A loop", "With --jobs 2", "Slower by", "Target", "A task on a worker"],
        [[duration(alone.seconds), duration(paired.seconds), *slowness, duration(cost)]],
    )
