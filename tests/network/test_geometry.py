import numpy as np

from railcap_core.network.geometry import in_space, measure_lines


def test_samples_near_points_equal_trying_every_one():
    draw = np.random.default_rng(0)
    lines = measure_lines(draw.uniform(0, 4000, (40, 2)), np.array([0, 2, 9, 12, 30, 40]), degrees=False)
    points = np.vstack([in_space(draw.uniform(0, 4000, (30, 2)), degrees=False), [np.nan] * 3])
    near = np.linalg.norm(points[:, None] - lines.samples[:-1], axis=2) <= 600
    assert np.array_equal(lines.near(points, 600), np.nonzero(near & (np.diff(lines.line) == 0)))
