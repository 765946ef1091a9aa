"""The keywords of a schedule that fieldlib knows, by what becomes of them.

Any other might open, shut or choke a producer, so the user has to keep it or drop it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from fieldlib.errors import Problem, refuse
from fieldlib.simulator.parsed import Keyword


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME = _names("DATES TSTEP")
OBSERVED = _names("WCONHIST WCONINJH")
PRODUCING = _names("WCONPROD WCONHIST")
INJECTING = _names("WCONINJE WCONINJH")
CONTROLS = PRODUCING | INJECTING | _names("WELTARG WELOPEN WGRUPCON")  # a producer's are the plan's
# Each record starts with a well, a pattern or a list.
BY_WELL = CONTROLS | _names(
    "WELSPECS COMPDAT COMPORD COMPLUMP WPIMULT WELPI WSEGVALV WSEGSICD WSEGAICD WEFAC WECON WTEST "
    "WVFPEXP WTEMP WINJTEMP WTRACER WPOLYMER WSOLVENT WFOAM WSALT WINJMULT WDFAC CSKIN WVFPDP "
    "WECONINJ"
)
ONE_WELL = _names("WELSEGS COMPSEGS")  # only the first record names the well
_KEPT = _names(
    "GRUPTREE GCONINJE GEFAC GCONSUMP GPMAINT GUIDERAT VFPPROD VFPINJ DRSDT DRSDTR DRSDTCON DRVDT "
    "DRVDTR VAPPARS MULTFLT AQUCT AQUFETP AQUFLUX TUNING TUNINGDP NEXTSTEP NEXT NUPCOL WSEGITER "
    "WHISTCTL"
)
_OUTPUT = _names(
    "RPTSCHED RPTRST RPTONLY RPTONLYO RPTSMRY SUMTHIN SAVE ECHO NOECHO MESSAGES WARN NOWARN "
    "EXTRAPMS DEBUG FILEUNIT WRFT WRFTPLT WPAVE WWPAVE WPAVEDEP SKIPREST ZIPPY2"
)
_KNOWN = TIME | BY_WELL | ONE_WELL | _KEPT | _OUTPUT | _names("WLIST GCONPROD")


def chosen(
    keywords: Sequence[Keyword], keep: Collection[str], drop: Collection[str]
) -> list[Keyword]:
    """Return them without the dropped ones and the requests for output."""
    whole = list(_with_whole_actions(keywords))
    refuse(
        Problem("fieldlib needs this keyword, so it cannot be dropped", place=name)
        for name in sorted({*drop} & (TIME | CONTROLS | {"WELSPECS", "COMPDAT"}))
    )
    whole = [keyword for keyword in whole if keyword.name not in {*drop, *_OUTPUT}]
    foreign = {k.name: k.origin for k in reversed(whole) if k.name not in {*_KNOWN, *keep}}
    unsafe = "it might open, shut or choke a producer, so give --keep {0} or --drop {0}"
    refuse(
        Problem(unsafe.format(name), at.file, at.place)
        for name, at in sorted(foreign.items(), key=lambda pair: pair[1].position)
    )
    return whole


def _with_whole_actions(keywords: Iterable[Keyword]) -> Iterator[Keyword]:
    """An ACTIONX and all up to its ENDACTIO count as one keyword."""
    rest = iter(keywords)
    for keyword in rest:
        while keyword.name == "ACTIONX" and (inner := next(rest, None)):
            keyword = keyword._replace(text=keyword.text + inner.text)
            if inner.name == "ENDACTIO":
                break
        yield keyword
