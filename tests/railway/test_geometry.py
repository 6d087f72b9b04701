import numpy as np
import pytest
from pyproj import Geod

from railcap_core.railway.geometry import in_space, measure_lines


def test_samples_near_points_equal_trying_every_one():
    draw = np.random.default_rng(0)
    lines = measure_lines(draw.uniform(0, 4000, (40, 2)), np.array([0, 2, 9, 12, 30, 40]), degrees=False)
    points = np.vstack([in_space(draw.uniform(0, 4000, (30, 2)), degrees=False), [np.nan] * 3])
    near = np.linalg.norm(points[:, None] - lines.samples[:-1], axis=2) <= 600
    assert np.array_equal(lines.near(points, 600), np.nonzero(near & (np.diff(lines.line) == 0)))


@pytest.mark.parametrize("step", [0.0005, 0.01, 0.3])
@pytest.mark.parametrize("start", [(-74, 40.7), (179.995, -17), (17, 68.4), (30, 0)])
def test_a_line_is_as_long_as_its_geodesics_and_its_samples_lie_on_it(start, step):
    points = start + np.cumsum(np.random.default_rng(0).uniform((0, -step), step, (60, 2)), axis=0)
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    lines = measure_lines(points, np.array([0, 60]), degrees=True)
    assert np.diff(lines.vertices_m) == pytest.approx(Geod(ellps="WGS84").line_lengths(*points.T), rel=1e-6)
    chords = [np.interp(lines.at_m, lines.vertices_m, axis) for axis in in_space(points, degrees=True).T]
    assert np.abs(lines.samples - np.transpose(chords)).max() < 0.1
