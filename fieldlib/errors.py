"""The errors that a user is meant to read: bad input, and no plan."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with the input, and where.

    ``index`` counts the entries of the object that was checked, from 0. The reader
    of a file turns it into a row.
    """

    cause: str
    file: str = ""
    place: str = ""
    index: int | None = None

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class FieldlibError(Exception):
    """An error whose message is the whole story, so it is shown without a traceback."""

    def _render_traceback_(self) -> list[str]:
        return [f"{type(self).__name__}: {self}"]


class InputError(FieldlibError, ValueError):
    """Everything that is wrong with the input, together."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n  ".join([f"{len(self.problems)} problems:", *map(str, self.problems)])


class NoPlanError(FieldlibError, RuntimeError):
    """The rules leave no plan, or the solver stopped before it had one."""


class InfeasibleError(NoPlanError):
    """It is proven that no plan keeps all the rules. A solver that only stops never raises it."""


class AuditError(NoPlanError):
    """A plan breaks a rule of its field, or is not worth what is claimed for it."""


class Stopped(KeyboardInterrupt):
    """Ctrl-C, or a notebook's stop button. Its message is shown without a traceback."""

    def _render_traceback_(self) -> list[str]:
        return [f"Interrupted: {self}"]


class Interrupted(Stopped):
    """Ctrl-C stopped a solve. ``plan`` is the best found by then, or None.

    ``last`` is the latest one with a plan that a notebook has shown, so that the plan is not lost.
    """

    last: ClassVar[Interrupted | None] = None

    def __init__(self, plan: Any = None) -> None:
        super().__init__(plan)
        self.plan = plan

    def __str__(self) -> str:
        if self.plan is None:
            return "stopped before a plan was found"
        return f"stopped with an NPV of {self.plan.npv:,.1f} and a bound of {self.plan.bound:,.1f}"

    def _render_traceback_(self) -> list[str]:
        if self.plan is None:
            return super()._render_traceback_()
        Interrupted.last = self
        hint = "import fieldlib; plan = fieldlib.Interrupted.last.plan"
        return [f"Interrupted: {self}. To keep the plan, run", hint]


def refuse(problems: Iterable[Problem]) -> None:
    """Raise one `InputError` with all the problems, if there are any."""
    if found := list(dict.fromkeys(problems)):
        raise InputError(*found)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest one or list the choices."""
    choices = {choice.casefold(): choice for choice in known}
    typed, is_key = str(name).casefold(), "key" in kind or "input" in kind
    # Keys share many words, so one is suggested only if it is very near, or has just one more word.
    near = difflib.get_close_matches(typed, choices, n=1, cutoff=0.85 if is_key else 0.6)
    longer = [key for key in choices if is_key and key.rpartition("_")[0] == typed]
    if len(longer) == 1 or near:
        hint = f"did you mean '{choices[longer[0] if len(longer) == 1 else near[0]]}'?"
    elif is_key and len(choices) > 20:
        hint = "docs/keys.md lists the keys"
    elif choices:
        hint = "choose from " + ", ".join(choices.values())
    else:
        hint = "there are none to choose from"
    return f"unknown {kind} '{name}'; {hint}"
