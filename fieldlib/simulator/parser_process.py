"""What OPM's parser finds in a deck, as JSON. `parsed` runs this file in a process of its own.

The parser ends its process on some faults in a deck. The arguments are the deck, the file to write,
and the keywords to pass over if the parser does not know them.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FORGIVEN = ("PARSE_RANDOM_SLASH", "PARSE_MISSING_DIMS_KEYWORD", "PARSE_LONG_KEYWORD")  # as in Flow


def describe(file: str, ignored: list[str]) -> Iterator[tuple[str, Any]]:
    """Yield each part of the description, for as long as the parser gets on."""
    from opm.io import ParseContext, Parser, action
    from opm.io.ecl_state import EclipseState
    from opm.io.schedule import Schedule

    context = ParseContext([("*", action.throw), *((key, action.ignore) for key in FORGIVEN)])
    for name in ignored:
        context.ignore_keyword(name)
    deck = Parser().parse(file, context)
    names = [keyword.name for keyword in deck]
    yield "model", names[: names.index("SCHEDULE")]
    yield "units", deck.active_unit_system().name.upper()
    section = list(deck)[names.index("SCHEDULE") + 1 :]
    yield "keywords", [(own.name, [str(record) for record in own], str(own)) for own in section]
    schedule = Schedule(deck, EclipseState(deck))
    yield "dates", [date.isoformat() for date in schedule.reportsteps]
    yield "changes", list(changes(schedule))


def changes(schedule: Any) -> Iterator[dict[str, Any]]:
    """For each report step, the wells that changed: whether each is open, and its connections."""
    before: dict[str, Any] = {}
    for step in range(len(schedule)):
        now = {
            well.name: (
                well.status() == "OPEN",
                [(c.i + 1, c.j + 1, c.k + 1, c.state == "OPEN") for c in well.connections()],
            )
            for well in schedule.get_wells(step)
        }
        yield {name: state for name, state in now.items() if state != before.get(name)}
        before = now


if __name__ == "__main__":
    found = {}
    try:
        for part, value in describe(sys.argv[1], sys.argv[3:]):
            found[part] = value
    except Exception as error:
        found["error"] = str(error)
    Path(sys.argv[2]).write_text(json.dumps(found))
