"""What all results share."""

import html
import json
from fractions import Fraction
from functools import cached_property

from . import _core, _plot
from ._core import InputError
from ._execution import Execution
from ._values import Json, Names, fraction


class Result:
    """A command's answer. It prints as the command's text, and shows its page in a notebook."""

    def __init__(self, answer: _core.Answer, names: Names, notes: list[str], key: str = "") -> None:
        self._answer, self._names, self._key = answer, names, key
        self.notes = notes
        """What was assumed or dropped in reading a file."""

    @cached_property
    def json(self) -> Json:
        """The document that the command prints with `--json`, with nodes by name."""
        document: Json = json.loads(self._answer.json())
        return document[self._key] if self._key else document

    @property
    def verdict(self) -> str:
        """ "holds", "violated" or "undecided", as the command's exit code would say."""
        return self._answer.verdict()

    @property
    def stopped(self) -> str | None:
        """Why the work ended with a gap, such as "time", if it did."""
        return self.json.get("stopped")

    @cached_property
    def witness(self) -> Execution | None:
        """The execution that shows most, if there is one."""
        stored = self.json.get("witness")
        if stored is None and not self._key and (saved := self._answer.execution()):
            stored = json.loads(saved)["witness"]
        return None if stored is None else Execution(stored, self._names)

    def plot(self, ax: _plot.Axes = None) -> _plot.Axes:
        """Draws the states of the witness on matplotlib axes, and returns them."""
        if self.witness is None:
            raise InputError("this result has no execution to draw")
        return self.witness.plot(ax)

    def _fraction(self, key: str) -> Fraction:
        if key not in self.json:
            raise InputError(f"there is no `{key}`: {self.json.get('error', 'it was not proved')}")
        return fraction(self.json[key])

    def __bool__(self) -> bool:
        raise TypeError("a result may be undecided: test its .verdict, .holds or .exact")

    def __repr__(self) -> str:
        return self._answer.text().rstrip("\n")

    def _repr_html_(self) -> str | None:
        # In a frame of its own, the page's styles and script keep apart from the notebook's.
        page = self._answer.page()
        frame = 'style="width:100%;height:44rem;border:0"'
        return page and f'<iframe title="iabc" {frame} srcdoc="{html.escape(page)}"></iframe>'


class Interval(Result):
    """A result with two ends."""

    @property
    def lower(self) -> Fraction:
        """What an attack reaches."""
        return self._fraction("lower")

    @property
    def upper(self) -> Fraction:
        """What is proved."""
        return self._fraction("upper")

    @property
    def exact(self) -> bool:
        """Whether the two ends meet."""
        return bool(self.json["status"] == "exact")
