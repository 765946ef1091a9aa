"""``fieldlib history``: read a production file, and make a field of it."""

from __future__ import annotations

import argparse
import dataclasses
import sys
from typing import Any

from fieldlib.cli import common
from fieldlib.history.options import Options, flag

_FIT = (  # the options that go to `derive_field`
    *("wells", "error", "breakpoints", "extend", "phase"),
    *("volume", "well_rate", "producing", "infill", "one_well_recovery"),
)


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    parser = common.add_command(
        subparsers,
        "history",
        run,
        "read a production file, and fit a field's curves to it",
        "Read a production history and print what was understood. With --out, fit "
        "curves to it and write a field folder that `fieldlib plan` takes.",
    )
    parser.add_argument("file", metavar="FILE", help="CSV, Excel, or an Eclipse or OPM summary")
    common.add_units_option(parser)
    common.add_json_option(parser)

    curves = parser.add_argument_group("curves")
    curves.add_argument("--out", metavar="DIR", help="fit curves and write a new field folder")
    curves.add_argument("--fit", action="store_true", help="fit curves, but write nothing")
    curves.add_argument(
        "--error", type=float, metavar="FRACTION", help="error that breakpoints may leave (0.02)"
    )
    curves.add_argument("--breakpoints", type=int, metavar="N", help="the most breakpoints (12)")
    curves.add_argument("--wells", type=int, metavar="N", help="N equal wells, not the file's own")
    curves.add_argument(
        "--extend", action="store_true", default=None, help="continue the decline past the data"
    )
    curves.add_argument(
        "--one-well-recovery",
        type=float,
        metavar="FRACTION",
        help="share of the recovery that one well reaches (0.5); with 1, wells only add speed",
    )
    curves.add_argument("--phase", choices=("oil", "gas"), help="the fluid to fit the curves along")

    producing = parser.add_argument_group("as a producing field")
    producing.add_argument(
        "--producing", action="store_true", default=None, help="go on from the end of the data"
    )
    producing.add_argument("--infill", type=int, metavar="N", help="infill wells to offer (3)")

    analogue = parser.add_argument_group(
        "as an analogue", "Either scales the curves for a new field."
    )
    analogue.add_argument("--volume", type=float, metavar="MSm3", help="its recoverable oil or gas")
    analogue.add_argument(
        "--well-rate", type=float, metavar="RATE", help="a well's first Sm3/d, or 1000 Sm3/d of gas"
    )

    reading = parser.add_argument_group(
        "reading", "Each is worked out from the file unless given. COLUMN may be 'none'."
    )
    for entry in dataclasses.fields(Options):
        reading.add_argument(
            flag(entry.name),
            action="append" if entry.name == "select" else "store",
            type=int if entry.name == "header_row" else str,
            metavar=entry.metadata["metavar"] or None,
            choices=entry.metadata["choices"] or None,
            help=entry.metadata["meaning"],
        )


def run(args: argparse.Namespace) -> int:
    """Print what was understood, and the fit if one is asked for."""
    from fieldlib.history import derive_field, read_history
    from fieldlib.history.readers.read import OpenQuestions

    overrides = {entry.name: getattr(args, entry.name) for entry in dataclasses.fields(Options)}
    settings = {name: value for name in _FIT if (value := getattr(args, name)) is not None}
    try:
        history = read_history(args.file, **overrides)
    except OpenQuestions as questions:
        others = settings | {name: getattr(args, name) for name in ("fit", "out", "json")}
        for name, value in (others | {"units": args.units != "metric" and args.units}).items():
            if value is not None and value is not False:
                questions.command.append(flag(name) if value is True else f"{flag(name)}={value}")
        raise
    result, texts = history.to_dict(), [str(history.report(args.units))]
    if args.out or args.fit or settings:
        derived = derive_field(history, **settings)
        result["fit"] = derived.to_dict()
        texts.append(str(derived.report(args.units)))
        if args.out:
            result["folder"] = str(derived.save(args.out, args.units))
            texts.append(
                f"Wrote {args.out}. Look at fit/report.html, put your costs into field.toml, "
                "and give the folder to `fieldlib plan`."
            )
    if args.json:
        for well, why in history.skipped.items():
            print(f"{well!r} is left out: {why}", file=sys.stderr)
        common.print_json(result)
    else:
        print("\n\n".join(texts))
    return 0
