"""The sliders of chapter 11."""

import asyncio

import pytest

import fieldlib as fl
from fieldlib.field.synthetic import synthetic_field
from fieldlib.reports import sliders

FIELD = synthetic_field(reservoirs=1, wells=2, years=3)


def plan_at(price):
    return fl.optimize(FIELD.replace(oil_price=price))


@pytest.fixture
def moved(monkeypatch):
    """Move a slider to each price at once. Return the prices solved, and all that was shown."""
    monkeypatch.setattr(sliders, "PAUSE", 0)

    async def move(*prices):
        solved, shown = [], []
        ranges = {"price": (60, -10, 100, 1)}
        own = sliders.PlanSliders(plan_at(60), lambda p: solved.append(p) or plan_at(p), ranges)
        own.result.observe(lambda change: shown.append(change["new"]), "value")
        for price in prices:
            own.sliders[0].value = price
        await asyncio.sleep(0.01)
        return solved, shown

    return lambda *prices: asyncio.run(move(*prices))


def test_several_moves_give_one_solve_and_numbers_and_figure_change_together(moved):
    solved, (waiting, done) = moved(30, 20, 5)
    assert solved == [5]
    assert "Planning" in waiting and "price 60" in waiting
    assert "price 5<" in done and f"{plan_at(5).npv:,.1f}" in done
    pictures = [text.split("base64,")[1].split('"')[0] for text in (waiting, done)]
    assert pictures[0] != pictures[1]


def test_a_refused_value_is_named_over_the_last_plan(moved):
    _, shown = moved(-5)
    assert "No new plan: " in shown[-1] and "oil_price" in shown[-1] and "price 60" in shown[-1]
