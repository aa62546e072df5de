#!/usr/bin/env python3
"""What a small call from Python costs. It needs `pip install ".[all]"`."""

import random
import statistics
import time
from collections.abc import Callable

import networkx as nx

import iabc

GRAPHS, NODES, TURNS = 1000, 6, 5


def seeded_graphs() -> list[nx.DiGraph]:
    """Digraphs in which each node hears three to five others."""
    chance = random.Random(1)
    others = [[other for other in range(NODES) if other != node] for node in range(NODES)]
    return [
        nx.DiGraph(
            (sender, node)
            for node in range(NODES)
            for sender in chance.sample(others[node], chance.randint(3, 5))
        )
        for _ in range(GRAPHS)
    ]


def milliseconds(work: Callable[[], object]) -> float:
    """For each graph."""
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1000 / GRAPHS


def main() -> None:
    graphs = seeded_graphs()
    runs: dict[str, Callable[[], object]] = {
        "condition": lambda: [iabc.condition(graph, f=1).holds for graph in graphs],
        "search, k = 1": lambda: [iabc.search(graph, f=1, k=1).upper for graph in graphs],
        "search, k = 2": lambda: [iabc.search(graph, f=1, k=2).upper for graph in graphs],
    }
    turns = [{name: milliseconds(run) for name, run in runs.items()} for _ in range(TURNS)]
    for name in runs:
        print(f"{name:24}{statistics.median(turn[name] for turn in turns):.2f} ms a graph")


if __name__ == "__main__":
    main()
