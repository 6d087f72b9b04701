import numpy as np
import pytest
import shapely
from pyproj import Geod

from railcap_core.railway.geometry import in_space, measure_lines


@pytest.mark.parametrize("extent", [1500, 9000])
def test_every_piece_that_comes_near_a_point_is_found(extent):
    draw = np.random.default_rng(0)
    lines = measure_lines(draw.uniform(0, extent, (40, 2)), np.array([0, 2, 9, 12, 30, 40]), degrees=False)
    points = np.vstack([draw.uniform(0, extent, (30, 2)), [np.nan] * 2])
    pieces = shapely.linestrings(np.stack([lines.samples[:-1, :2], lines.samples[1:, :2]], axis=1))
    apart = shapely.distance(shapely.points(points[:-1])[:, None], pieces)
    apart[:, (np.diff(lines.line) != 0) | (lines.line[:-1] == 2)] = np.inf
    found = set(zip(*lines.near(in_space(points, degrees=False), 500, np.arange(5) != 2), strict=True))
    assert set(zip(*np.nonzero(apart <= 500), strict=True)) <= found <= set(zip(*np.nonzero(apart < 2500), strict=True))


def test_a_line_takes_memory_for_its_points_and_not_for_its_length():
    zigzag = np.column_stack([np.arange(1000) % 2 * 20.0, np.linspace(0, 10, 1000)])
    assert len(measure_lines(zigzag, np.array([0, 1000]), degrees=True).samples) == 1000


@pytest.mark.parametrize("step", [0.0005, 0.01, 0.3])
@pytest.mark.parametrize("start", [(-74, 40.7), (179.995, -17), (17, 68.4), (30, 0)])
def test_a_line_is_as_long_as_its_geodesics_and_its_samples_lie_on_it(start, step):
    points = start + np.cumsum(np.random.default_rng(0).uniform((0, -step), step, (60, 2)), axis=0)
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    lines = measure_lines(points, np.array([0, 60]), degrees=True)
    assert np.diff(lines.vertices_m) == pytest.approx(Geod(ellps="WGS84").line_lengths(*points.T), rel=1e-6)
    chords = [np.interp(lines.at_m, lines.vertices_m, axis) for axis in in_space(points, degrees=True).T]
    assert np.abs(lines.samples - np.transpose(chords)).max() < 0.1
