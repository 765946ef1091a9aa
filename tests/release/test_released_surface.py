"""A program written against the release 59d5fe8 keeps working: the library may only add."""

import json
from pathlib import Path

import pytest
import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text(encoding="utf-8"))
# The one default that has changed: None is as silent as False outside a notebook.
RELEASED["names"]["fieldlib.optimize"]["parameters"]["progress"]["default"] = "None"


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surface")
    return folder, surface.examples(folder)


def assert_kept(old, new):
    lost = list(surface.losses(old, new))
    assert not lost, "\n".join(lost)


def test_every_name_is_there_and_takes_its_arguments():
    names = RELEASED["names"]
    assert_kept(names, {path: surface.describe_name(path) for path in names})


@pytest.mark.parametrize("route", RELEASED["objects"])
def test_what_is_returned_keeps_its_members(route, examples):
    assert_kept(RELEASED["objects"][route], surface.describe_object(eval(route, {}, examples[1])))


def test_every_command_keeps_its_flags():
    assert_kept(RELEASED["commands"], surface.describe_commands())


@pytest.mark.parametrize("command", RELEASED["json"])
def test_every_command_keeps_its_json_keys(command, examples):
    assert_kept(RELEASED["json"][command], surface.describe_json(command, examples[0]))


@pytest.mark.parametrize(
    ("later", "is_kept"),
    [
        (lambda field, gap=1, *, solver="A": 0, True),
        (lambda field, gap=1, more=0, *, solver="A", other=0: 0, True),
        (lambda field=None, gap=1, solver="A": 0, True),
        (lambda case, gap=1, *, solver="A": 0, False),
        (lambda field, more=0, gap=1, *, solver="A": 0, False),
        (lambda field, *, gap=1, solver="A": 0, False),
        (lambda field, gap=2, *, solver="A": 0, False),
        (lambda field, gap, *, solver="A": 0, False),
        (lambda field, gap=1, *, solver="A", more: 0, False),
        (lambda field, gap=1: 0, False),
        ("no function", False),
    ],
)
def test_only_additions_pass(later, is_kept):
    old, new = surface._describe(lambda field, gap=1, *, solver="A": 0), surface._describe(later)
    assert is_kept == (not list(surface.losses(old, new)))
