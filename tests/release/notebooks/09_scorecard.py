# %%
field_path = ""  # a field folder or workbook; "" is Field X
oil_price = None  # USD/bbl; None keeps the field's own
settings = {}  # any other assumptions, as in {"discount_rate": 0.1}
out_dir = ""  # where tables and figures go; "" is output/
close_enough = 0.0005  # the relative difference that still counts as close

# %%
from decimal import Decimal

import pandas as pd

from fieldlib.reports import Chapter, listing, plain, say
from fieldlib.reports.scores import FILE, fingerprint, published, read_scores

chapter = Chapter("09_scorecard", field_path, out_dir, settings, oil_price=oil_price)
field = chapter.field

# %%
names = list(dict.fromkeys(row.chapter for row in published().values()))
stored, earlier = {}, []
for name in names:
    for path in chapter.stored(FILE, name):
        if (scores := read_scores(path)).inputs == fingerprint(field):
            stored[name] = scores
            earlier += [name] * (path.parents[1] != chapter.folder.parent)
            break

if not chapter.is_thesis:
    say(f"""
        **No comparison is made with the thesis.** Its results belong to its own inputs, and this
        run of {plain(field.name)} has others. The table lists this run's results alone.
    """)
if earlier:
    say(f"Taken from an earlier run with the same inputs: {listing(earlier)}.")
if missing := [name for name in names if name not in stored]:
    say(f"There are no results for these inputs from {listing(missing)}.")

# %%
def verdict(printed, ours):
    """A value matches if it rounds to the digits that the thesis prints."""
    off = abs(ours - float(printed))
    if off <= 0.5 * 10.0 ** Decimal(printed).as_tuple().exponent + 1e-12:
        return "matches"
    return "close" if off <= close_enough * abs(float(printed)) else "differs"


def is_cut_off(printed, ours):
    """Whether a value of three or more digits is ours with its further decimals dropped."""
    digits = Decimal(printed).as_tuple().digits
    return "." in printed and len(digits) >= 3 and f"{ours:.10f}".startswith(printed)


def compare(value, score, comparable):
    """The columns that hold one of our results against the published one."""
    if score is None:
        return {"verdict": "not run"}
    if not comparable:
        return {"verdict": "not compared", "reason": "Its chapter ran with other parameters."}
    if score.ours is None:
        return {"verdict": "not compared", "reason": score.reason}
    found, difference = verdict(value.printed, score.ours), score.ours - float(value.printed)
    row = {"difference": difference, "verdict": found}
    if "first_year" not in value.key:
        row["%"] = 100 * difference / abs(float(value.printed))
    elif difference:  # a date is never close
        row["verdict"] = found = "differs"
    if found != "matches" and is_cut_off(value.printed, score.ours):
        return row | {"verdict": "matches", "reason": "The digits are ours cut off, not rounded."}
    unknown = "" if found == "close" else "The cause is not known."
    return row | {"reason": "" if found == "matches" else score.reason or unknown}


rows = []
for value in published().values():
    scores = stored.get(value.chapter)
    own = [score for score in scores.rows if score.key == value.key] if scores else []
    for score in own or [None] * chapter.is_thesis:
        unit = value.unit.replace("NOK", field.assumptions.currency)
        parts = [value.quantity, score and score.variant]
        row = {"chapter": int(value.chapter[:2]), "unit": unit, "printed": value.printed}
        row["quantity"] = ", ".join(filter(None, parts))
        row |= {"ours": score.ours, "proven": score.proven} if score else {}
        if chapter.is_thesis:
            row |= {"published": value.printed, "source": value.source}
            row |= compare(value, score, scores and scores.comparable)
        rows.append(row)

compared = ["published", "ours", "difference", "%", "proven", "verdict", "reason", "source"]
columns = ["chapter", "quantity", "unit", *(compared if chapter.is_thesis else ["ours", "proven"])]
card = pd.DataFrame(rows, columns=[*columns, "printed"])
printed = card.pop("printed")
chapter.table(card, "scorecard", show=False)

# %%
if chapter.is_thesis:
    verdicts = ["matches", "close", "differs", "not compared", "not run"]
    counts = pd.crosstab(card["chapter"], card["verdict"]).reindex(columns=verdicts, fill_value=0)
    counts.index = pd.Index([name.replace("_", " ") for name in names], name="chapter")
    total = counts.sum()
    say(f"""
        ## At a glance

        Of {len(card)} comparisons, **{total["matches"]} match** to the digits that the thesis
        prints, {total["close"]} more are close (within {100 * close_enough:g} %),
        {total["differs"]} differ, and {total["not compared"] + total["not run"]} could not be made.
        Nothing was tuned toward a published value.
    """)
    chapter.table(counts.loc[:, total > 0].rename_axis(columns=None))

# %%
def like(value, model, sign=""):
    """Write a value with one more decimal than the published one, or none if it is whole."""
    if pd.isna(value):
        return ""
    decimals = 0 if float(value).is_integer() else 1 - Decimal(model).as_tuple().exponent
    return f"{value:{sign if value else ''}z.{decimals}f}"


shown = card.assign(ours=list(map(like, card["ours"], printed)))
shown["quantity"] += shown.pop("unit").map(lambda unit: f", {unit}" if unit else "")
notes = []
if chapter.is_thesis:
    notes = [reason for reason in card["reason"].dropna().unique() if reason]
    shown["difference"] = list(map(like, card["difference"], printed, "+" * len(card)))
    shown["reason"] = [notes.index(r) + 1 if r in notes else None for r in card["reason"]]
    shown = shown.drop(columns="source")

    headline = card["source"].isin(["table 4.5", "table 4.7", "table 4.12"])
    say(f"The net present values, in {chapter.money}:")
    brief = shown.assign(quantity=card["quantity"])[headline].drop(
        columns=["chapter", "difference"]
    )
    chapter.table(brief, formats={"%": "+z.3f"})

# %%
chapter.table(shown, formats={"%": "z.2f"})
if notes:
    say("\n".join(["## Reasons\n", *(f"{n}. {plain(note)}" for n, note in enumerate(notes, 1))]))

# %%
if chapter.is_thesis:
    say("""
        `scorecard.csv` also says where the thesis prints each value. Left out are its run times,
        and the gaps and errors of its runs that were cut short (tables 4.10 and 4.11), which
        describe its solver and computer. So are the simulated ranges of GOR and water cut, which
        are inputs here.
    """)
