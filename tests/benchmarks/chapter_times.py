"""Put the chapters' times on the start page, from what `fieldlib reports` printed.

fieldlib reports --jobs 1 2> run.log
python tests/benchmarks/chapter_times.py run.log
"""

import re
import sys
from pathlib import Path

START_PAGE = Path(__file__).parents[2] / "notebooks" / "00_start.ipynb"


def with_times(page: str, log: str) -> str:
    """The start page, with a new time in the row of each chapter that the log names."""
    for name, seconds in re.findall(r"(\S+) is done in (\d+) s", log):
        row = rf"(\| \[[^|]*\({re.escape(name)}\.ipynb\) \|[^|]*\|)[^|]*\|"
        page = re.sub(row, rf"\1 {rounded(int(seconds))} |", page)
    return page


def rounded(seconds: int) -> str:
    """A time to the next five seconds, or from 90 s on to the nearest minute."""
    return f"{max(-(-seconds // 5), 1) * 5} s" if seconds < 90 else f"{round(seconds / 60)} min"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    log = Path(sys.argv[1]).read_text(encoding="utf-8", errors="replace")
    START_PAGE.write_text(with_times(START_PAGE.read_text(encoding="utf-8"), log), encoding="utf-8")
