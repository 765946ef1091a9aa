"""One known history in random layouts, languages and units: right, or a question."""

import random
from collections import Counter

import numpy as np
import pandas as pd
from pytest import approx

from fieldlib.history import read_history
from fieldlib.history.readers.read import OpenQuestions

FILES = 50
MONTHS = pd.date_range("2018-11-01", periods=16, freq="MS")
WELLS = ("A-1", "A-2", "B-7")
FLUIDS = ("oil", "gas", "water")
STEP = np.arange(len(MONTHS))
OIL = np.array([9000 * 0.95**STEP, 4000 * 0.99**STEP, 2500 + 900 * np.sin(STEP)])
VOLUMES = {"oil": OIL, "gas": OIL * (100 + STEP), "water": OIL * (0.1 + 0.05 * STEP)}  # Sm3

WORDS = ("oil", "gas", "water", "date", "year", "month", "well", "cumulative", "day", "injection")
LANGUAGES = [
    "Oil Gas Water Date Year Month Well Cumulative day injection",
    "Olje Gass Vann Dato År Måned Brønn Kumulativ dag injeksjon",
    "Öl Erdgas Wasser Datum Jahr Monat Bohrung Kumuliert Tag Injektion",
    "Huile Gaz Eau Date Année Mois Puits Cumulé jour injection",
    "Petróleo Gas Agua Fecha Año Mes Pozo Acumulado día inyección",
    "Óleo Gás Água Data Ano Mês Poço Acumulado dia injeção",
]
LIQUID_UNITS = {"Sm3": 1, "m3": 1, "1000 Sm3": 1e3, "bbl": 0.158987294928, "MSTB": 158.987294928}
GAS_UNITS = {"Sm3": 1, "e3m3": 1e3, "MSm3": 1e6, "Mscf": 28.316846592, "MMscf": 28316.846592}
DATES = (
    "%Y-%m-%d",
    "%Y-%m",
    "%d.%m.%Y",
    "%m/%d/%Y",
    "%d/%m/%y",
    "%y/%m/%d",
    "%b %Y",
    "%Y%m",
    "parts",
)
DECOYS = ("Oil price", "GOR", "WBHP", "Gas lift (Sm3)", "Water cut (%)", "Oil sold (Sm3)", "Choke")
LAYOUTS = ("long", "field", "wide", "names row", "fluid column", "period columns", "sheets")


def write(folder, rng, change=lambda table: table):
    """Write the history in a random form. Return the file, its layout, its fluids and answers.

    ``change`` is applied to each table last.
    """
    word = dict(zip(WORDS, rng.choice(LANGUAGES).split(), strict=True))
    layout, kind = rng.choice(LAYOUTS), rng.choice(["volume", "rate", "cumulative"])
    fluids = FLUIDS[: rng.choice([1, 2, 3, 3])]
    numbers, names, units = {}, {}, {}
    for fluid in fluids:
        unit, size = rng.choice(list((GAS_UNITS if fluid == "gas" else LIQUID_UNITS).items()))
        values = VOLUMES[fluid] / size
        forms = {"rate": values / MONTHS.days_in_month.to_numpy(), "cumulative": values.cumsum(1)}
        numbers[fluid] = forms.get(kind, values)
        units[fluid] = unit + f"/{rng.choice(['d', word['day']])}" * (kind == "rate")
        names[fluid] = word[fluid] + f" {word['cumulative']}" * (
            kind == "cumulative" and rng.random() < 0.7
        )
    headers = {fluid: f"{names[fluid]} ({units[fluid]})" for fluid in fluids}
    form = rng.choice(DATES)
    clock = pd.DataFrame({word["year"]: MONTHS.year, word["month"]: MONTHS.month})
    clock = clock if form == "parts" else pd.DataFrame({word["date"]: MONTHS.strftime(form)})
    orders = {"%d": "dmy", "%m": "mdy", "%y": "ymd"}
    answers = {"kind": kind, "date_order": orders.get(form[:2]), "decimal": "."}
    answers |= {f"{fluid}_kind": kind for fluid in fluids}
    answers |= {f"{fluid}_unit": units[fluid] for fluid in fluids}

    def decoys(table):
        spare = rng.sample([*DECOYS, f"{word['water']} {word['injection']} (m3)"], rng.randrange(3))
        table = table.assign(
            **{name: [round(rng.uniform(1, 99), 2) for _ in table.index] for name in spare}
        )
        return table[rng.sample(list(table), table.shape[1])] if rng.random() < 0.5 else table

    def by_well(columns):
        parts = (clock.assign(**{word["well"]: w}, **columns(n)) for n, w in enumerate(WELLS))
        return (
            pd.concat(parts).sort_index(kind="stable") if rng.random() < 0.5 else pd.concat(parts)
        )

    if layout == "long":
        table = decoys(by_well(lambda n: {headers[f]: numbers[f][n] for f in fluids}))
    elif layout == "field":
        table = decoys(clock.assign(**{headers[f]: numbers[f].sum(axis=0) for f in fluids}))
    elif layout in ("wide", "names row"):
        owners = [*enumerate(WELLS), *[(slice(None), "Tern 0")] * rng.randrange(2)]
        columns = {
            (headers[f], w): np.atleast_2d(numbers[f][n]).sum(axis=0)
            for n, w in owners
            for f in fluids
        }
        table = decoys(clock.assign(**{f"{w} {h}": v for (h, w), v in columns.items()}))
        if layout == "names row":
            levels = {f"{w} {h}": (h, w) for h, w in columns}
            table.columns = pd.MultiIndex.from_tuples([levels.get(c, (c, "")) for c in table])
    elif layout == "fluid column":
        parts = [
            by_well(lambda n, f=f: {"Product": names[f], "Unit": units[f], "Value": numbers[f][n]})
            for f in fluids
        ]
        table = decoys(pd.concat(parts))
    elif layout == "period columns":
        index = pd.MultiIndex.from_product(
            [headers.values(), WELLS], names=["Product", word["well"]]
        )
        months = MONTHS.strftime(rng.choice(DATES[:3]))
        table = pd.DataFrame(np.vstack(list(numbers.values())), index, months).reset_index()
    else:
        with pd.ExcelWriter(folder / "history.xlsx") as workbook:
            for fluid in fluids:
                table = decoys(clock.assign(**dict(zip(WELLS, numbers[fluid], strict=True))))
                name = headers[fluid].replace("/", " per ")
                change(table).to_excel(workbook, sheet_name=name[:31], index=False)
        return folder / "history.xlsx", layout, fluids, answers
    separator, decimal = rng.choice([",.", ";,", "\t.", "\t,"])
    answers["decimal"] = decimal
    text = "Monthly report\n\n" * rng.randrange(2) + change(table).to_csv(
        sep=separator, decimal=decimal, index=False
    )
    (folder / "history.csv").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return folder / "history.csv", layout, fluids, answers


def settled(path, answers):
    """Read a file, by the suggested command if it asks. Return the history and the options.

    The ``answers`` fill only blanks for what no file tells, such as the order within a date.
    """
    try:
        return read_history(path), {}
    except OpenQuestions as questions:
        words = questions.command[3:]
    options = {k[2:].replace("-", "_"): v for k, v in zip(words[::2], words[1::2], strict=True)}
    options |= {k: answers[k] for k, v in options.items() if v in ("KIND", "ORDER", "MARK", "UNIT")}
    return read_history(path, **options), options


def test_the_result_is_right_or_the_suggested_command_is(tmp_path, monkeypatch):
    unasked = Counter()
    for seed in range(FILES):
        if seed == FILES // 2:  # the rest are read as large files are
            monkeypatch.setattr("fieldlib.io.tables.table._FAST_FROM", 0)
        path, layout, fluids, answers = write(tmp_path, random.Random(seed))
        history, options = settled(path, answers)
        unasked[layout] += not options
        totals = [VOLUMES[fluid].sum() if fluid in fluids else None for fluid in FLUIDS]
        assert history.total == approx(totals), seed
        assert history.span[0][:7] in ("2018-11", "2018-10"), seed  # a cumulative looks back
        assert set(history.wells) == (set() if layout == "field" else set(WELLS)), seed
    # Asking about everything would pass the above.
    assert all(unasked[layout] for layout in ("long", "field", "fluid column")), unasked


UNRELATED = {
    "dates": (
        "Date completed",
        "First oil",
        "Inspected",
        "Spud date",
        "Last test",
        "Date",
        "Period",
    ),
    "names": ("Operator", "Well operator", "Name", "Rig", "Field engineer", "Oil type", "Status"),
    "numbers": (
        *("Producing completions", "Wells", "API", "No", "Days since test", "Pump hours", "Rank"),
        *("Discovery year", "Inspection month", "Gas detectors", "Diesel (m3)", "Value", "Time"),
    ),
}


def unrelated_column(rng):
    """Return its kind, and a function that adds it to a table."""
    kind = rng.choice(list(UNRELATED))
    header, count, seed = rng.choice(UNRELATED[kind]), rng.choice([1, 2, 5, 99]), rng.random()
    low, high = rng.choice([(0, 1), (1, 12), (1, 28), (1990, 2020), (40_000, 45_000)])
    dates = pd.date_range("2018-11-01", periods=count, freq=rng.choice(["D", "MS"]))
    values = {
        "dates": list(dates.strftime(rng.choice(DATES[:4]))),
        "names": [f"{rng.choice(['Tern', 'Skua'])} {n}" for n in range(count)],
        "numbers": [rng.randint(low, high) + rng.choice([0, 0, 0.5]) for _ in range(count)],
    }[kind]

    def add(table):
        own, table = random.Random(seed), table.copy()
        cells = np.array([own.choice(values) for _ in table.index], dtype=object)
        key = (header, "") if table.columns.nlevels > 1 else header
        table.insert(own.randint(0, table.shape[1]), key, cells, allow_duplicates=True)
        return table

    return kind, add


def test_an_unrelated_column_never_changes_the_result_silently(tmp_path):
    same = Counter()
    for seed in range(FILES):
        path, layout, _, answers = write(tmp_path, random.Random(seed))
        before, options = settled(path, answers)
        kind, add = unrelated_column(random.Random(-seed))
        if (layout, kind) == ("sheets", "numbers"):
            options.pop("layout")  # which would say that this column is a well too
        write(tmp_path, random.Random(seed), add)
        try:
            after = read_history(path, **options)
        except OpenQuestions:
            continue
        pd.testing.assert_frame_equal(after.periods, before.periods, obj=f"seed {seed}")
        assert (after.total, after.fields) == (before.total, before.fields), seed
        same[kind] += 1
    assert same["names"] and same["numbers"], same
