"""A deck of sixteen cells, three producers and an injector, which Flow runs in half a second."""

import importlib.util

import pytest

from fieldlib.simulator import find_flow

needs_parser = pytest.mark.skipif(
    not importlib.util.find_spec("opm"), reason="OPM's parser has no build for this platform"
)
needs_flow = pytest.mark.skipif(
    not find_flow() or not importlib.util.find_spec("opm"),
    reason="OPM Flow (Debian's libopm-simulators-bin) or OPM's parser is not installed",
)

GRID = "DX\n 16*200 /\nDY\n 16*200 /\nDZ\n 16*20 /\nTOPS\n 16*2500 /\nPORO\n 16*0.2 /\n" + "".join(
    f"PERM{axis}\n 16*200 /\n" for axis in "XYZ"
)
MODEL = """\
RUNSPEC
DIMENS
 4 4 1 /
OIL
WATER
METRIC
START
 1 JAN 2030 /
WELLDIMS
 4 1 2 4 /
GRID
INCLUDE
 'grid/cells.inc' /
PROPS
PVTW
 250 1.02 4e-5 0.4 0 /
PVDO
 50 1.23 1.5
 500 1.17 1.7 /
ROCK
 250 5e-5 /
DENSITY
 850 1020 0.9 /
SWOF
 0.2 0 1 0
 0.5 0.12 0.21 0
 0.78 0.45 0 0
 1 1 0 0 /
SOLUTION
EQUIL
 2500 250 3000 0 /
SCHEDULE
WELSPECS
 'P1' G 4 4 2500 OIL /
 'P2' G 4 1 2500 OIL /
 'P3' G 1 3 2500 OIL /
 'I1' G 1 1 2500 WATER /
/
COMPDAT
 '*' 2* 1 1 OPEN 2* 0.2 /
/
WCONINJE
 'I1' WATER OPEN BHP 2* 300 /
/
"""
OPEN = "WCONPROD\n 'P*' OPEN BHP 5* 200 /\n/\n"
YEAR = "TSTEP\n 365 /\n"
HISTORY = (
    "WCONHIST\n P1 OPEN ORAT 300 0 0 /\n/\nWCONINJH\n I1 WATER OPEN 350 /\n/\nTSTEP\n 2*365 /\n"
)


def write_deck(folder, schedule=OPEN + YEAR, *, name="TINY.DATA", change=("", "")):
    """Write the deck, whose producers are controlled by ``schedule``, with one ``change``."""
    (folder / "grid").mkdir(parents=True, exist_ok=True)
    (folder / "grid" / "cells.inc").write_text(GRID.replace(*change))
    (folder / name).write_text(MODEL.replace(*change) + schedule + "END\n", encoding="utf-8")
    return folder / name


def write_program(path, script):
    """Write a shell script to stand in for Flow."""
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)
