"""Executions: those that results hold, and those that users write."""

import json
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import _plot
from ._core import InputError
from ._values import Json, Names, Node, fraction, number_text


class Execution:
    """A run of the algorithm, replayed exactly. Time 0 holds the inputs."""

    def __init__(self, stored: Json, names: Names) -> None:
        self._stored, self._names = stored, names
        self.faulty: list[Node] = names.listed(stored["faulty"])
        """The faulty nodes."""
        self.nodes: list[Node] = names.listed(stored["inputs"])
        """The fault-free nodes, in the order of the columns of `trajectory`."""

    @cached_property
    def states(self) -> list[dict[Node, Fraction]]:
        """Each fault-free node's state at each time."""
        times = [self._stored["inputs"], *(step["states"] for step in self._stored["rounds"])]
        return [{self._names.node(name): fraction(x) for name, x in at.items()} for at in times]

    @cached_property
    def messages(self) -> list[dict[tuple[Node, Node], Fraction]]:
        """For each round, what each faulty sender told each receiver."""
        node = self._names.node
        return [
            {
                (node(one["from"]), node(one["to"])): fraction(one["value"])
                for one in step.get("messages", [])
            }
            for step in self._stored["rounds"]
        ]

    @property
    def spreads(self) -> list[Fraction]:
        """The greatest state less the least, at each time."""
        return [max(at.values()) - min(at.values()) for at in self.states]

    @property
    def trajectory(self) -> Any:  # noqa: ANN401
        """The states as a numpy array of floats, with a row for each time."""
        import numpy

        return numpy.array([[float(at[node]) for node in self.nodes] for at in self.states])

    def plot(self, ax: _plot.Axes = None) -> _plot.Axes:
        """Draws each node's state over the rounds on matplotlib axes, and returns them."""
        return _plot.states(ax, self.nodes, self.states)

    def __repr__(self) -> str:
        return f"<Execution of {len(self._stored['rounds'])} rounds, faulty: {self.faulty}>"


def written(execution: Mapping[str, Any], names: Names) -> str:
    """The JSON text of an execution that has the user's own nodes and numbers."""

    def part(key: str, value: Any) -> object:  # noqa: ANN401
        if key in ("from", "to"):
            return names.name(value)
        if key in ("faulty", "skip"):
            return [names.name(node) for node in value]
        if key in ("inputs", "states"):
            return {names.name(node): number_text(state) for node, state in value.items()}
        if key in ("rounds", "messages", "late", "stale"):
            return [{inner: part(inner, item[inner]) for inner in item} for item in value]
        return number_text(value) if key in ("value", "default") else value

    try:
        return json.dumps({key: part(key, value) for key, value in execution.items()}, default=int)
    except (AttributeError, TypeError, IndexError) as cause:
        raise InputError(f"not an execution: {cause}") from None
