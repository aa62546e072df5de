"""Runs iabc and its peers on the same questions, and fails if their answers differ."""

import argparse
import csv
import json
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from importlib.metadata import version
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import plot
import tables
from measure import Run, measure, not_started

ROOT = Path(__file__).resolve().parent.parent
PEER = [sys.executable, str(ROOT / "benches" / "peers" / "peer.py")]
CORES = len(os.sched_getaffinity(0))
TURNS = 5

Row = dict[str, Any]

# For each parameter, the family, f and k at each of its values.
SERIES: dict[str, dict[int, tuple[str, int, int]]] = {
    "n": {n: (f"chord:{n}", 1, 4) for n in range(5, 13)},
    "k": {k: ("chord:5", 1, k) for k in (2, 3, 4, 5, 6, 8, 10, 12, 14)},
    "f": {f: (f"core:{3 * f + 3}", f, 3) for f in range(5)},
}


@dataclass
class Question:
    series: str
    graph: Path
    f: int
    k: int
    known: str | None = None

    @property
    def words(self) -> list[str]:
        return [str(self.graph), "-f", str(self.f), "-k", str(self.k)]


@dataclass
class Bench:
    iabc: str
    cases: Path
    cap: float
    scratch: Path

    def table(self, name: str) -> list[dict[str, str]]:
        with (self.cases / name).open() as file:
            return list(csv.DictReader(file, delimiter="\t"))

    def ours(self, words: list[str], threads: int) -> tuple[Run, Row]:
        """iabc stops itself at the cap, and then reports its interval."""
        flags = ["--json", "--jobs", str(threads), "--timeout", str(self.cap)]
        return measure([self.iabc, *words, *flags], 2 * self.cap)

    def peers(self, questions: list[Question], cap: float) -> list[Row]:
        """Each peer's run and answer on each question.

        A peer takes the questions of a series in order, and stops at the first that hits the cap.
        The series share out the cores, one each; iabc never runs beside them.
        """
        found: list[Row] = [{} for _ in questions]

        def ask(job: tuple[str, str]) -> None:
            name, series = job
            capped = False
            for question, row in zip(questions, found, strict=True):
                if question.series == series:
                    command = [*PEER, name, *question.words]
                    row[name] = (not_started(cap), {}) if capped else measure(command, cap)
                    capped = row[name][0]["capped"]
            print(f"{name} is done with {series}", file=sys.stderr)

        jobs = product(tables.PEERS, dict.fromkeys(question.series for question in questions))
        with ThreadPoolExecutor(CORES) as pool:
            list(pool.map(ask, jobs))
        return found

    def compared(self, questions: list[Question], cap: float) -> list[Row]:
        rows = []
        for question, peers in zip(questions, self.peers(questions, cap), strict=True):
            run, ours = self.ours(["search", *question.words], 1)
            row = {"graph": question.graph.stem, "f": question.f, "k": question.k, "iabc": run}
            row |= {end: ours[end] for end in ("lower", "upper")}
            require(question.known in (None, row["lower"]), "the known answer", question.words)
            for name, (run, theirs) in peers.items():
                require(agrees(name, theirs, ours), name, question.words)
                row[name] = run
            rows.append(row)
        return rows

    @cached_property
    def searches(self) -> dict[str, list[Row]]:
        """Both tables at once, since the frontier goes on where the known answers end."""
        known, frontier = self.questions("worst.tsv"), self.questions("frontier.tsv")
        rows = self.compared(known + frontier, self.cap)
        for question, row in zip(known + frontier, rows, strict=True):
            row["iabc_threads"], _ = self.ours(["search", *question.words], CORES)
            best = tables.best_peer(row)
            if not row[best]["capped"]:
                command = [*PEER, best, *question.words, "--threads", str(CORES)]
                row["peer_threads"], theirs = measure(command, self.cap)
                require(agrees(best, theirs, row), best, question.words)
            row |= self.certified(question.words)
            shown(row)
        return {"known": rows[: len(known)], "frontier": rows[len(known) :]}

    def questions(self, table: str) -> list[Question]:
        def question(case: dict[str, str]) -> Question:
            graph, f, k = self.cases / case["graph"], int(case["f"]), int(case["k"])
            return Question(graph.name, graph, f, k, case.get("worst"))

        return [question(case) for case in self.table(table)]

    def certified(self, words: list[str]) -> Row:
        path = self.scratch / "certificate.json"
        written, answer = self.ours(["search", *words, "--certificate", str(path)], 1)
        checked, verdict = measure([self.iabc, "verify", str(path), "--json", "-j1"], 10 * self.cap)
        require(verdict.get("valid") and verdict["upper"] == answer["upper"], "the checker", words)
        return {"certify": written, "verify": checked, "bytes": path.stat().st_size}

    def threads(self) -> list[Row]:
        """One thread and all in turn, several times, so that a slow spell hits both alike."""
        rows = []
        for question in self.questions("frontier.tsv"):
            words = ["search", *question.words]
            turns = [[self.ours(words, n)[0]["seconds"] for n in (1, CORES)] for _ in range(TURNS)]
            one, every = (median(times) for times in zip(*turns, strict=True))
            row = {"graph": question.graph.stem, "k": question.k, "one": one, "all": every}
            rows.append(shown(row))
        return rows

    def chain(self) -> list[Row]:
        words = ["complete:16", "-f", "5", "-k", "100"]
        runs = [(command, *self.ours([command, *words], 1)) for command in ("search", "check")]
        require(all(a.get("search", a)["status"] == "exact" for *_, a in runs), "exact", words)
        return [shown({"command": " ".join([name, *words]), "iabc": run}) for name, run, _ in runs]

    def condition(self) -> list[Row]:
        rows = []
        for case in self.table("condition.tsv"):
            graph, holds = self.cases / case["graph"], case["holds"] == "true"
            words = [str(graph), "-f", case["f"]]
            run, answer = self.ours(["condition", *words], 1)
            require(answer["holds"] == holds, "the known answer", words)
            z3, theirs = measure([*PEER, "condition", *words], self.cap)
            require(theirs.get("holds", holds) == holds, "Z3", words)
            row = {"graph": graph.stem, "f": int(case["f"]), "holds": holds}
            rows.append(shown(row | {"iabc": run, "z3": z3}))
        return rows

    def scaling(self) -> list[Row]:
        questions, places = [], []
        for parameter, cases in SERIES.items():
            for value, (family, f, k) in cases.items():
                graph = self.scratch / f"{family}.edges"
                convert = [self.iabc, "convert", family, "-f", str(f), "-o", str(graph)]
                subprocess.run([*convert, "--to", "edges"], check=True)
                questions.append(Question(parameter, graph, f, k))
                places.append({"series": parameter, "x": value})
        rows = self.compared(questions, self.cap / 6)
        return [shown(row | place) for row, place in zip(rows, places, strict=True)]


def agrees(peer: str, theirs: Row, ours: Row) -> bool:
    """A peer that hit the cap has no answer to disagree with. The MILP answers in floats."""
    if not theirs:
        return True
    found, slack = Fraction(theirs["worst"]), Fraction(1e-4 if peer == "milp" else 0)
    return Fraction(ours["lower"]) - slack <= found <= Fraction(ours["upper"]) + slack


def require(agreed: object, whom: str, words: list[str]) -> None:
    if not agreed:
        sys.exit(f"error: iabc and {whom} disagree on {' '.join(words)}")


def shown(row: Row) -> Row:
    cells = (f"{key} {tables.time(v) if isinstance(v, dict) else v}" for key, v in row.items())
    print(", ".join(cells), file=sys.stderr)
    return row


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    peers = f"Z3 {version('z3-solver')}, HiGHS {version('highspy')}"
    return f"{CORES} cores of {names[0] if names else platform.machine()}; {peers}"


PARTS: dict[str, Callable[[Bench], list[Row]]] = {
    "known": lambda bench: bench.searches["known"],
    "frontier": lambda bench: bench.searches["frontier"],
    "threads": Bench.threads,
    "chain": Bench.chain,
    "condition": Bench.condition,
    "scaling": Bench.scaling,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iabc", required=True, help="the binary to measure")
    parser.add_argument("--cases", type=Path, default=ROOT / "tests" / "cases")
    parser.add_argument("--out", type=Path, default=ROOT, help="where results/ and docs/ lie")
    parser.add_argument("--cap", type=float, default=20, help="seconds for one run")
    parser.add_argument(
        "--parts", nargs="*", choices=PARTS, default=PARTS, help="the others keep their figures"
    )
    flags = parser.parse_args()
    stored = flags.out / "results" / "benchmark.json"
    stored.parent.mkdir(parents=True, exist_ok=True)
    results = json.loads(stored.read_text()) if stored.exists() else {}
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(flags.iabc, flags.cases, flags.cap, Path(scratch))
        for part in flags.parts:
            results |= {"machine": machine(), "cap": flags.cap, part: PARTS[part](bench)}
            stored.write_text(json.dumps(results, separators=(",", ":")) + "\n")
    stored.with_suffix(".md").write_text(tables.page(results))
    if "scaling" in results:
        plot.draw(results["scaling"], flags.out / "docs" / "figures" / "scaling.svg")


if __name__ == "__main__":
    main()
