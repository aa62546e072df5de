"""The peers that use HiGHS, in floats: the tuned form and r-robustness as integer programs."""

import time
from itertools import combinations

import highspy

from network import Network, Nodes

States = dict[int, highspy.highs_var]

# What counts as beating the best so far: above the solver's tolerances, so that ties are cut off.
MARGIN = 1e-5


def milp(network: Network, fault_free: Nodes, k: int, best: float) -> float:
    """The larger of `best` and the worst spread with these nodes fault-free."""
    if best + MARGIN > 1:
        return best
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    model.setOptionValue("mip_rel_gap", 0.0)
    states = {node: model.addVariable(0, 1) for node in fault_free}
    for _ in range(k):
        states = one_round(model, network, states)
    spread = model.addVariable(best + MARGIN, 1)
    # Mirroring every value swaps the highest and the lowest node, so each pair is needed in one
    # order only. One program over all pairs is faster than one for each.
    pairs = [(model.addBinary(), high - low) for high, low in combinations(states.values(), 2)]
    model.addConstr(model.qsum(active for active, _ in pairs) == 1)
    for active, gap in pairs:
        model.addConstr(spread <= gap + 2 * (1 - active))
    model.maximize(spread)
    status = model.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return best
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS gave up: {model.modelStatusToString(status)}")
    return float(model.getObjectiveValue())


def one_round(model: highspy.Highs, network: Network, states: States) -> States:
    following = {}
    for node, own in states.items():
        w = network.kept(node)
        following[node] = model.addVariable(0, 1)
        # The sum of the kept values. It lies in [0, w], so w is the least big-M that is safe.
        total = (w + 1) * following[node] - own
        model.addConstr(0 <= total <= w)
        ways = network.choices(node, tuple(states))
        for sign in (1, -1):
            chosen = [model.addBinary() for _ in ways]
            model.addConstr(model.qsum(chosen) == 1)
            for way, active in zip(ways, chosen, strict=True):
                for kept in way:
                    excess = total - model.qsum(states[sender] for sender in kept)
                    model.addConstr(sign * excess <= w * (1 - active))
    return following


def robustness(network: Network) -> tuple[int, float]:
    """The largest r, and the CPU seconds of the solver, by Usevitch and Panagou's program.

    Row i of the in-degree Laplacian, times a set's indicator, counts the in-neighbours of i outside
    the set if i is a member, and is at most 0 if not. The program is taken second-hand.
    """
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    model.setOptionValue("mip_rel_gap", 0.0)
    most = model.addVariable(0, network.n)
    sets = [[model.addBinary() for _ in network.senders] for _ in range(2)]
    for left, right in zip(*sets, strict=True):
        model.addConstr(left + right <= 1)
    for members in sets:
        model.addConstr(model.qsum(members) >= 1)
        for member, senders in zip(members, network.senders, strict=True):
            inside = model.qsum(members[sender] for sender in senders)
            model.addConstr(len(senders) * member - inside <= most)
    start = time.process_time()
    model.minimize(most)
    seconds, status = time.process_time() - start, model.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS gave up: {model.modelStatusToString(status)}")
    return round(model.getObjectiveValue()), seconds
