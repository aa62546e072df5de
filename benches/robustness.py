"""Times `iabc robustness` against a MILP on HiGHS, and finds the sizes that it reaches.

Writes results/robustness-benchmark.md. Exits 1 if the answers differ, or if iabc is not ten times
as fast. `benches/run robustness` starts it with HiGHS installed and iabc built.
"""

import argparse
import json
import random
import resource
import signal
import subprocess
import sys
import tempfile
from importlib.metadata import version
from itertools import count, permutations
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from sweep import ROOT, machine

PEER = [sys.executable, "-B", str(ROOT / "benches" / "peers" / "peer.py"), "robustness"]
GRAPHS = ["dense20", "dense25", "dense30"]
REPEATS = 5
LEAST_RATIO = 10
FIRST_SIZE, SIZE_STEP = 30, 5


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: list[str], cap: int | None = None) -> tuple[float, dict[str, Any]]:
    """The CPU seconds and the JSON answer, which is empty if `cap` CPU seconds were too few."""

    def limit() -> None:
        if cap is not None:
            resource.setrlimit(resource.RLIMIT_CPU, (cap, cap))

    before = cpu_of_children()
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit)
    seconds = cpu_of_children() - before
    if cap is not None and -done.returncode in (signal.SIGKILL, signal.SIGXCPU):
        return seconds, {}
    if done.returncode != 0:
        sys.exit(f"error: {' '.join(command)} failed:\n{done.stderr}")
    return seconds, json.loads(done.stdout)


def against_milp(ours: list[str]) -> tuple[str, float]:
    """The rows of the table, and the geometric mean of their ratios."""
    rows, ratios = "", []
    for name in GRAPHS:
        graph = str(ROOT / "tests" / "cases" / f"{name}.edges")
        _, peer = run([*PEER, graph])
        runs = [run([*ours, graph, "--r-only"]) for _ in range(REPEATS)]
        seconds, r = median(seconds for seconds, _ in runs), runs[0][1]["r"]
        if r != peer["r"]:
            sys.exit(f"error: on {name} iabc finds r = {r}, and the MILP {peer['r']}")
        ratios.append(peer["seconds"] / seconds)
        rows += f"| {name} | {r} | {seconds:.4f} | {peer['seconds']:.2f} | {ratios[-1]:.0f} |\n"
    return rows, geometric_mean(ratios)


def reach(ours: list[str], cap: int) -> tuple[str, int]:
    """A row for each size up to the first that hits the cap, and the last size that does not."""
    rows, reached = "", 0
    with tempfile.TemporaryDirectory() as scratch:
        graph = Path(scratch) / "random.edges"
        for n in count(FIRST_SIZE, SIZE_STEP):
            coin = random.Random(n)
            edges = [edge for edge in permutations(range(n), 2) if coin.random() < 0.5]
            graph.write_text("".join(f"{a} {b}\n" for a, b in edges))
            seconds, answer = run([*ours, str(graph)], cap)
            if not answer:
                break
            rows, reached = rows + f"| {n} | {answer['r']} | {seconds:.2f} |\n", n
    return rows + f"| {n} | | over {cap} |\n", reached


def main() -> int:
    """Measures, writes the page and prints it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iabc", required=True, help="the binary to time")
    parser.add_argument("--cap", type=int, default=60, help="CPU seconds for one random graph")
    flags = parser.parse_args()
    if flags.cap < 1:
        parser.error("--cap must be at least 1")
    ours, where = [flags.iabc, "robustness", "--json", "--jobs", "1"], machine()
    rows, ratio = against_milp(ours)
    page = (
        "# Robustness against a MILP\n\n"
        f"Made by `benches/run robustness --cap {flags.cap}`. Times are CPU seconds on one thread."
        f"\n{where}; highspy {version('highspy')}.\n\n"
        "## The largest r\n\n"
        f"iabc's time is of the whole process, the median of {REPEATS} runs. The MILP's is of one"
        " run, and leaves out\nstarting Python and building the program.\n\n"
        f"| graph | r | iabc | HiGHS MILP | ratio |\n| --- | --- | --- | --- | --- |\n{rows}\n"
        f"The geometric mean of the ratios is {ratio:.0f}.\n\n"
        f"## What {flags.cap} seconds reach\n\n"
        "One random digraph of each size, with the size as its seed and each edge there with"
        " probability 1/2.\nGraphs of one size can differ in time by a factor of ten or more.\n"
    )
    for title, words in [("The largest r alone", ["--r-only"]), ("With every s", [])]:
        rows, reached = reach([*ours, *words], flags.cap)
        page += f"\n{title}: {reached} nodes.\n\n| nodes | r | iabc |\n| --- | --- | --- |\n{rows}"
    (ROOT / "results" / "robustness-benchmark.md").write_text(page)
    print(page, end="")
    return 0 if ratio >= LEAST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
