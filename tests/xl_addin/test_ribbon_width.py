"""The tab fits a laptop's screen, by an estimate for Office's 9 pt Segoe UI at 100% scaling."""

from dataclasses import replace
from itertools import groupby
from xml.etree import ElementTree

from xl_addin.areas import BUTTONS, GROUPS
from xl_addin.declarations import Button
from xl_addin.ribbon import ribbon_xml

LETTER, SMALL_ICON, LARGE_ICON, ARROW, MARGINS = 6, 22, 32, 12, 12  # pixels
LARGE = {"analyse": "Analyse a timetable", "build_sections": "Build sections"}
TO_COME = (LARGE["analyse"], "Fill from map", "Test punctuality")


def control_width(control):
    label = control.get("label")
    if control.get("size") != "large":
        return SMALL_ICON + LETTER * len(label) + ARROW * control.tag.endswith("menu") + MARGINS
    breaks = [max(at, len(label) - at - 1) for at, letter in enumerate(label) if letter == " "]  # on two lines
    return max(LARGE_ICON, LETTER * min(breaks, default=len(label))) + MARGINS


def group_width(group):
    columns = []
    for is_large, controls in groupby(group, lambda control: control.get("size") == "large"):
        widths, height = list(map(control_width, controls)), 1 if is_large else 3
        columns += [max(widths[top : top + height]) for top in range(0, len(widths), height)]
    return max(sum(columns), LETTER * len(group.get("label"))) + MARGINS


def width(groups):
    return sum(map(group_width, ElementTree.fromstring(ribbon_xml(groups)).iterfind(".//{*}group")))


def test_the_tab_fits_1280_pixels_with_room_for_the_buttons_to_come():
    labels = {button.label for button in BUTTONS.values()}
    more = [Button("new", label, "", "", dict, is_large=label in LARGE.values()) for label in TO_COME]
    first = replace(GROUPS[0], buttons=(*(b for b in more if b.label not in labels), *GROUPS[0].buttons))
    assert width(GROUPS) <= width([first, *GROUPS[1:]]) <= 1280


def test_only_the_main_jobs_are_large_and_their_group_comes_first():
    large = {button.id for button in BUTTONS.values() if button.is_large}
    assert large == LARGE.keys() & {button.id for button in GROUPS[0].buttons} != set()
