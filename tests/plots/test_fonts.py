"""Every picture draws any script for which a font is installed, and says once if there is none."""

import io

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image

from railcap_core.notices import collecting, take_notices
from railcap_core.plots import fonts
from railcap_core.plots.maps.paper import Paper
from railcap_core.plots.train_graph import Trace, train_graph
from railcap_core.sheets.book import Book
from tests.support.networks import book, line, write_xlsx
from tests.support.programs import railcap

NAME = "\U0010aaaa" * 3  # for private use, so no real font has it


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a font whose one letter is a wide black bar, after matplotlib has listed the fonts."""

    def forget():
        fonts._installed.cache_clear()
        fonts._cover.cache_clear()

    def installed():
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        for corner in ((0, 800), (3000, 800), (3000, 0)):
            pen.lineTo(corner)
        pen.closePath()
        font = FontBuilder(1000)
        font.setupGlyphOrder([".notdef", "bar"])
        font.setupCharacterMap({ord(NAME[0]): "bar"})
        font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "bar": pen.glyph()})
        font.setupHorizontalMetrics({".notdef": (500, 0), "bar": (3000, 0)})
        font.setupHorizontalHeader(ascent=800, descent=-200)
        font.setupNameTable({"familyName": "Bars", "styleName": "Regular"})
        font.setupOS2()
        font.setupPost()
        font.save(tmp_path / "bars.ttf")
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [tmp_path / "bars.ttf"])
        monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
        forget()

    yield installed
    forget()


def longest_black_run(png):
    """In the left margin, where the places are named."""
    black = np.asarray(Image.open(png).convert("L"))[:, :140] < 40
    return max(map(len, "".join(" #"[int(dot)] for row in black for dot in (*row, 0)).split()))


def test_a_diagram_draws_with_a_new_font_and_warns_once_without(tmp_path, install):
    sheets = {
        "Locations": [["location", "km", "tracks"], [NAME, 0, 2], [f"{NAME}2", 5, 2]],
        "Timings": [["type", "location", "run_s"], ["T", NAME], ["T", f"{NAME}2", 300]],
        "Services": [["type", "first_departure"], ["T", "6:10"]],
    }
    arguments = ("paths", write_xlsx(tmp_path / "c.xlsx", Book.of("", sheets)), "--image", tmp_path / "d.png")
    said = railcap(*arguments).stderr.splitlines()
    assert (len(said), "No installed font" in said[0], longest_black_run(tmp_path / "d.png") < 100) == (1, True, True)
    install()
    assert (railcap(*arguments).stderr, longest_black_run(tmp_path / "d.png") > 100) == ("", True)


def test_a_map_on_a_summary_warns_too(tmp_path):
    stations, segments = line("AB")
    stations[0]["NAME"] = NAME
    result = railcap("sections", write_xlsx(tmp_path / "n.xlsx", book(stations, segments)))
    assert result.stderr.count("No installed font") == 1


def test_maps_and_train_graphs_use_the_new_font(install):
    install()
    trace = Trace(np.array([0.0, 5]), np.array([0.0, 1]))
    with collecting():
        assert Paper(100, 100, 72).width_of(NAME, 10) == pytest.approx(90, abs=2)
        assert longest_black_run(io.BytesIO(train_graph("1A", [NAME, "B"], trace, trace, trace))) > 100
        assert take_notices() == []
