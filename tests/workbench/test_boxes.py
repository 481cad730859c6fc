"""What is typed, and what it becomes."""

import inspect
from dataclasses import fields

import pytest

import disentangle_nb as dn
from disentangle_nb.orbits.elements import ELEMENTS
from disentangle_nb.workbench import boxes
from disentangle_nb.workbench.choices import Choices


def test_every_option_of_reading_and_fitting_has_a_control():
    options = {*inspect.signature(dn.read).parameters, *(each.name for each in fields(dn.pipeline.Options)), *ELEMENTS}
    elsewhere = {"source", "window", "mask", "keep", "elements", "smoothing", "progress"}
    assert options - set(boxes.BOXES) == elsewhere
    assert boxes.fitting_options({"gamma": "2"}) == {"smoothing": 2}


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("resolution", "7,500", 7500),
        ("resolution", "1 15000e-1", None),
        ("resolution", "7500x", None),
        ("resolution", "0.5", None),
        ("mass_ratio", "0,5", None),
        ("mass_ratio", "nan", None),
        ("systemic_velocity", "−12.5", -12.5),
        ("position", "56.08, -32.5", (56.08, -32.5)),
        ("position", "03:44:00 -00:30:00", (56, -0.5)),
        ("position", "3h44m0s +32d15m0s", (56, 32.25)),
        ("position", "03:44:00", None),
        ("position", "omicron Per", None),
        ("companion_teff", "9,000 to 4,000", (4000, 9000)),
        ("companion_vsini", "50", None),
        ("k_a", "48.5 +- 0.2", (48.5, 0.2)),
        ("columns", "wave length, flux", ["wave length", "flux"]),
        ("templates", "None", False),
        ("mass_a", "-1", None),
    ],
)
def test_a_box_is_read_or_refused(name, typed, expected):
    if expected is None:
        with pytest.raises(dn.InputError):
            boxes.checked(name, typed)
    else:
        assert boxes.BOXES[name].parse(boxes.checked(name, typed)) == expected


def test_a_bare_period_is_refined_and_one_with_an_error_is_an_element():
    assert boxes.fitting_options({"period": "4.3", "eccentricity": "0"}) == {
        "period": 4.3,
        "elements": {"eccentricity": 0},
    }
    assert boxes.fitting_options({"period": "4.3 ± 0"}) == {"elements": {"period": (4.3, 0)}}


def test_a_time_may_be_a_date_or_an_mjd():
    assert boxes.time("2023-02-25 00:00", among_julian_dates=True) == 2460000.5
    assert boxes.time("60000", among_julian_dates=True) == 2460000.5
    assert boxes.time("60000", among_julian_dates=False) == 60000
    with pytest.raises(dn.InputError, match="is not a time"):
        boxes.time("Tuesday", among_julian_dates=True)


def test_windows_and_masks_are_edited_singly():
    advised, choices = [(10.0, 20.0), (30.0, 40.0)], Choices()
    assert choices.with_window(advised, None, (50, 60)).windows == (*advised, (50, 60))
    assert choices.with_window(advised, None, (12, 15)).windows == ((12, 15), (30, 40))
    assert choices.with_window(advised, (10, 20), (10, 35)).windows == ((10, 40),)
    assert choices.with_window(advised, (10, 20), None).windows == ((30, 40),)
    with pytest.raises(dn.InputError, match="one window"):
        choices.with_window(advised[:1], (10, 20), None)

    moved = choices.with_mask((11, 12), (11, 14))  # one of the look's
    assert (moved.masks, moved.keep) == (((11, 14),), ((11, 12),))
    assert moved.with_mask((11, 14), None) == Choices(keep=((11, 12),))
