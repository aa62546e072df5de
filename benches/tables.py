"""The benchmark's figures as a Markdown page."""

from collections.abc import Iterable, Mapping
from statistics import geometric_mean, median
from typing import Any

Row = dict[str, Any]
Run = Mapping[str, Any]

PEERS = {"tuned": "tuned Z3", "plain": "plain Z3", "milp": "HiGHS MILP"}


def best_peer(row: Row) -> str:
    return min(PEERS, key=lambda name: row[name]["seconds"])


def ratio(row: Row) -> float:
    return float(row[best_peer(row)]["seconds"] / row["iabc"]["seconds"])


def time(run: Run) -> str:
    seconds = run["seconds"]
    if run["capped"]:
        return "(cap)" if run.get("inferred") else "cap"
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def cost(run: Run) -> str:
    return time(run) + (f", {run['megabytes']:.0f} MB" if "megabytes" in run else "")


def table(headings: list[str], rows: Iterable[Iterable[object]]) -> list[str]:
    lines = [headings, ["---"] * len(headings), *rows]
    return ["| " + " | ".join(map(str, line)) + " |" for line in lines] + [""]


def searches(rows: list[Row]) -> list[str]:
    def cells(row: Row) -> list[object]:
        worst = row["lower"] + ("" if row["lower"] == row["upper"] else f" to {row['upper']}")
        gain = ("≥ " if row[best_peer(row)]["capped"] else "") + f"{ratio(row):,.0f}×"
        one = [cost(row[name]) for name in ("iabc", *PEERS)]
        threads = [
            time(row["iabc_threads"]),
            time(row["peer_threads"]) if "peer_threads" in row else "–",
        ]
        return [row["graph"], row["f"], row["k"], worst, *one, gain, *threads]

    threads = ["iabc, all threads", "best peer, all threads"]
    headings = ["graph", "f", "k", "c(k)", "iabc", *PEERS.values(), "ratio", *threads]
    return table(headings, map(cells, rows))


def certificates(rows: list[Row]) -> list[str]:
    def cells(row: Row) -> list[object]:
        share = row["verify"]["seconds"] / row["certify"]["seconds"]
        costs = [cost(row["certify"]), cost(row["verify"]), f"{share:.2f}"]
        return [row["graph"], row["k"], f"{row['bytes'] / 1000:,.1f} kB", *costs]

    headings = ["graph", "k", "size", "search and write", "verify", "verify / search"]
    return table(headings, map(cells, rows))


def summary(known: list[Row]) -> list[str]:
    hard = [row for row in known if row[best_peer(row)]["seconds"] > 1]
    finished = [row for row in hard if not row[best_peer(row)]["capped"]]
    threaded = [row["peer_threads"]["seconds"] / row["iabc_threads"]["seconds"] for row in finished]
    shares = [row["verify"]["seconds"] / row["certify"]["seconds"] for row in known]

    def mean(ratios: list[float]) -> str:
        return f"{geometric_mean(ratios):,.0f}× over {len(ratios)} rows" if ratios else "no rows"

    total = sum(row["iabc"]["seconds"] for row in known)
    peak = max(row["iabc"]["megabytes"] for row in known)
    figures = {
        "ratio to the best peer where it finishes in over 1 s": mean([*map(ratio, finished)]),
        "those rows, both sides on all threads": mean(threaded),
        "one thread again, with the rows where no peer finishes": mean([*map(ratio, hard)]),
        "least ratio on any known row": f"{min(map(ratio, known)):,.0f}×",
        "all known rows, one thread": f"{total:.2f} s, at most {peak:.0f} MB",
        "verify / search on the known rows, median": f"{median(shares):.2f}",
    }
    return table(["figure", "measured"], figures.items())


def threads(rows: list[Row]) -> list[str]:
    def cells(row: Row) -> list[object]:
        one, every = row["one"], row["all"]
        return [row["graph"], row["k"], f"{one:.2f} s", f"{every:.2f} s", f"{one / every:.2f}×"]

    return table(["graph", "k", "one thread", "all threads", "gain"], map(cells, rows))


def conditions(rows: list[Row]) -> list[str]:
    lines = [[r["graph"], r["f"], r["holds"], cost(r["iabc"]), cost(r["z3"])] for r in rows]
    totals = [f"{sum(row[name]['seconds'] for row in rows):.2f} s" for name in ("iabc", "z3")]
    return table(["graph", "f", "holds", "iabc", "Z3"], [*lines, ["total", "", "", *totals]])


def page(results: dict[str, Any]) -> str:
    lines = [
        "# Benchmark",
        "",
        f"Written by `benches/run` on {results['machine']}.",
        "[The method](../docs/performance.md) explains the columns. `cap` is a run stopped at",
        f"{results['cap']:.0f} s, and `(cap)` one not started, because that peer had hit the cap",
        "on the same graph with fewer rounds. Both count as the cap. Means are geometric.",
        "",
    ]
    known, frontier = results.get("known", []), results.get("frontier", [])
    if known:
        lines += [*summary(known), "## Known answers", "", *searches(known)]
    if frontier:
        lines += ["## Beyond the peers", "", *searches(frontier)]
    if "threads" in results:
        lines += ["## Threads", "", *threads(results["threads"])]
    if "chain" in results:
        chained = [[f"`{row['command']}`", cost(row["iabc"])] for row in results["chain"]]
        lines += ["## Symmetry and chaining", "", *table(["command", "one thread"], chained)]
    if "condition" in results:
        lines += ["## The condition", "", *conditions(results["condition"])]
    if known or frontier:
        lines += ["## Certificates, one thread", "", *certificates(known + frontier)]
    return "\n".join(lines)
