"""A track model as a graph. Arc 2i is link i as drawn, and arc 2i + 1 is the same link backwards.

A train may go on to a link that bends from its own by under 90 degrees, so it cannot reverse through a switch. Where
only two links meet and one is over 1 km long with just its ends drawn, any angle will do. A diamond crossing that is
drawn with a node is taken for a slip.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from railcap_core.running.track.plane import Plane

JOIN_M = 0.25  # link ends closer than this meet
_TANGENT_M = 10.0


@dataclass(frozen=True)
class TrackModel:
    """`links` has link, elr, track_id and geometry, a line in degrees; and for mileages, start_m and end_m."""

    links: pd.DataFrame

    @cached_property
    def plane(self) -> Plane:
        return Plane.around(shapely.get_coordinates(self.links["geometry"].to_numpy()))

    @cached_property
    def lines(self) -> np.ndarray:
        return shapely.transform(self.links["geometry"].to_numpy(), self.plane.metres)

    @cached_property
    def length_m(self) -> np.ndarray:
        return shapely.length(self.lines)

    @cached_property
    def is_running_line(self) -> np.ndarray:
        """False where a Network Rail track id says loop, bay, crossover or siding, by a second digit of 5 to 9."""
        return ~self.links["track_id"].str.fullmatch(r"\d[5-9]\d\d").to_numpy(bool)

    def points(self, links: np.ndarray, offsets_m: np.ndarray) -> np.ndarray:
        return shapely.get_coordinates(shapely.line_interpolate_point(self.lines[links], offsets_m))

    def _from_tail(self, metres: float) -> np.ndarray:
        length, near = self.length_m, np.minimum(metres, self.length_m)
        return self.points(np.arange(2 * len(length)) // 2, np.column_stack([near, length - near]).ravel())

    @cached_property
    def tails(self) -> np.ndarray:
        """Where each arc starts. It ends where its reverse, `arc ^ 1`, starts."""
        return self._from_tail(0.0)

    @cached_property
    def nodes(self) -> np.ndarray:
        """The node at which each arc starts."""
        return groups(KDTree(self.tails).query_pairs(JOIN_M, output_type="ndarray"), len(self.tails))

    @cached_property
    def onward(self) -> list[list[int]]:
        """The arcs that can follow each arc. Two legs of a switch point the same way, so neither follows the other."""
        leaving, nodes = defaultdict(list), self.nodes.tolist()
        for arc, node in enumerate(nodes):
            leaving[node].append(arc)
        heading = (self._from_tail(_TANGENT_M) - self.tails).tolist()
        found = []
        for arc in range(len(nodes)):
            (x, y), others = heading[arc ^ 1], [other for other in leaving[nodes[arc ^ 1]] if other != arc ^ 1]
            ahead = [other for other in others if heading[other][0] * x + heading[other][1] * y < 0]
            found.append(others if len(others) == 1 and self._is_chord(arc, others[0]) else ahead)
        return found

    @cached_property
    def _vertices(self) -> np.ndarray:
        return shapely.get_num_points(self.lines)

    def _is_chord(self, *arcs: int) -> bool:
        """A long link with only its ends drawn says little about its direction at either."""
        return any(self._vertices[arc >> 1] == 2 and self.length_m[arc >> 1] > 1000 for arc in arcs)

    @property
    def connected_share(self) -> float:
        """Of the links, those in a connected part of ten or more, or of all that there are."""
        part = groups(self.nodes.reshape(-1, 2), int(self.nodes.max()) + 1)[self.nodes[::2]]
        return float((np.bincount(part)[part] >= min(10, len(part))).mean())


def groups(pairs: np.ndarray, size: int) -> np.ndarray:
    """A number for each of `size` things, shared by those that the pairs join."""
    joined = coo_array((np.ones(len(pairs)), tuple(pairs.reshape(-1, 2).T)), shape=(size, size))
    return connected_components(joined, directed=False)[1]
