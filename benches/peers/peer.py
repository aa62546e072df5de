"""What one would write instead of iabc: the same questions put to a general solver.

Prints one JSON line: {"worst": "3/8"}, with a float for milp, or {"holds": true},
or {"r": 3, "seconds": 0.2} with the solver's CPU time.
Example: python benches/peers/peer.py tuned chord5.edges -f 1 -k 4
"""

import argparse
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from network import Network, Nodes, read

Number = TypeVar("Number", Fraction, float)


def worst(
    improve: Callable[[Network, Nodes, int, Number], Number],
    zero: Number,
    network: Network,
    k: int,
    threads: int,
) -> Number:
    """The worst spread over all fault sets. Each is asked only to beat the best so far."""
    found = [zero]

    def attack(fault_free: Nodes) -> None:
        if (best := max(found)) < 1:
            found.append(improve(network, fault_free, k, best))

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(attack, network.fault_free_sets()))
    return max(found)


def answer(peer: str, network: Network, k: int, threads: int) -> dict[str, object]:
    """Imports only the solver that the peer needs, since the import is part of its time."""
    if peer == "milp":
        import with_highs

        return {"worst": worst(with_highs.milp, 0.0, network, k, threads)}

    if peer == "robustness":
        import with_highs

        r, seconds = with_highs.robustness(network)
        return {"r": r, "seconds": seconds}

    import with_z3

    if peer == "condition":
        return {"holds": with_z3.condition(network, threads)}
    improve = with_z3.plain if peer == "plain" else with_z3.tuned
    return {"worst": str(worst(improve, Fraction(0), network, k, threads))}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("peer", choices=["plain", "tuned", "milp", "condition", "robustness"])
    parser.add_argument("edges", type=Path, help="a file of `from to` lines")
    parser.add_argument("-f", type=int, help="the number of faults, for all but robustness")
    parser.add_argument("-k", type=int, help="the number of rounds, for the worst case")
    parser.add_argument("--threads", type=int, default=1, metavar="N")
    flags = parser.parse_args()
    if flags.peer == "robustness":
        flags.f = 0
    if flags.f is None or flags.f < 0 or flags.threads < 1:
        parser.error("-f must be given and at least 0, and --threads at least 1")
    try:
        network = read(flags.edges, flags.f)
    except (OSError, ValueError) as cause:
        parser.error(str(cause))
    if flags.peer not in ("condition", "robustness"):
        if flags.k is None or flags.k < 1:
            parser.error("-k must be given, and be at least 1")
        if any(network.kept(node) < 0 for node in range(network.n)):
            parser.error("a node has in-degree under 2f: the algorithm is undefined there")
    print(json.dumps(answer(flags.peer, network, flags.k, flags.threads)))


if __name__ == "__main__":
    main()
