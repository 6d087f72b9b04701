"""Positions for a graph that has none: a line diagram for a tree, and even spacing where there are rings."""

from typing import Any

import numpy as np

from railcap_core.railway.arrays import Floats, Ints

_ASPECT = 1.3
_ALL_PAIRS_UP_TO = 300
_PIVOTS = 40


def adjacency(count: int, ends: Ints, weights: Floats | None = None) -> Any:
    from scipy.sparse import csr_matrix

    values = np.ones(len(ends)) if weights is None else weights
    one_way = csr_matrix((values, (ends[:, 0], ends[:, 1])), shape=(count, count))
    return one_way + one_way.T


def neighbour_lists(count: int, ends: Ints) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for a, b in ends.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    return neighbours


def schematic(count: int, ends: Ints) -> Floats:
    """x and y for each node, with neighbours about 1 apart. `ends` holds the two nodes of each edge."""
    neighbours = neighbour_lists(count, ends)
    seen = np.zeros(count, bool)
    graph = None
    parts = []
    for start in range(count):
        if seen[start]:
            continue
        nodes = list(_parents(neighbours, start))
        seen[nodes] = True
        if sum(len(neighbours[node]) for node in nodes) < 2 * len(nodes):
            parts.append(_line_diagram(neighbours, nodes[-1]))
        else:
            graph = adjacency(count, ends) if graph is None else graph
            parts.append((nodes, _evenly_spaced(graph[nodes][:, nodes])))
    return _side_by_side(count, parts)


def _parents(neighbours: list[list[int]], root: int) -> dict[int, int]:
    """Breadth first, so the last key is the node furthest from the root."""
    parents, queue = {root: -1}, [root]
    for node in queue:
        for other in neighbours[node]:
            if other not in parents:
                parents[other] = node
                queue.append(other)
    return parents


def _line_diagram(neighbours: list[list[int]], root: int) -> tuple[list[int], Floats]:
    """The longest line runs down the page, which leaves room for names. No two branches cross."""
    parents = _parents(neighbours, root)
    height: dict[int, int] = {}
    reach: dict[int, list[int]] = {}  # columns that a subtree takes to the left and right of its top
    shift = {root: 0}
    for node in reversed(parents):
        children = sorted((n for n in neighbours[node] if n != parents[node]), key=lambda n: -height[n])
        height[node] = height[children[0]] + 1 if children else 0
        reach[node] = sides = list(reach[children[0]]) if children else [0, 0]
        shift.update(dict.fromkeys(children[:1], 0))
        for child in children[1:]:
            side = int(sides[1] <= sides[0])
            columns = sides[side] + 1 + reach[child][1 - side]
            shift[child] = columns if side else -columns
            sides[side] = columns + reach[child][side]
    places = {-1: (0, 1)}
    for node, parent in parents.items():
        places[node] = (places[parent][0] + shift[node], places[parent][1] - 1)
    column_width = max(1.0, _ASPECT * height[root] / (sum(reach[root]) + 2))
    return list(parents), np.array([places[node] for node in parents], float) * (column_width, 1)


def _evenly_spaced(graph: Any) -> Floats:
    """Stress majorisation from a pivot MDS start. A large graph is held by a few pivots and its near neighbours."""
    count = graph.shape[0]
    pivots, hops = _pivots(graph, count if count <= _ALL_PAIRS_UP_TO else _PIVOTS)
    squares = hops**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares.T @ squares)
    start = squares @ vectors[:, :-3:-1] / np.maximum(values[:-3:-1], 1e-9) ** 0.25 @ (1, 1j)
    start *= hops.sum() / np.abs(start[:, None] - start[pivots]).sum()
    # Twin branches start on top of each other, and need a nudge to part.
    place = (start + np.random.default_rng(0).normal(0, 0.1, (count, 2)) @ (1, 1j)).astype(np.complex64)

    hops = hops.astype(np.float32)
    weight = np.where(hops > 0, np.clip(hops, 1, count / len(pivots)) / np.maximum(hops, 1) ** 2, 0).astype(np.float32)
    near = (graph + (graph @ graph if np.diff(graph.indptr).max() < 100 else 0)).tocoo()
    one, other = near.row[near.row != near.col], near.col[near.row != near.col]
    gap = np.where(np.asarray(graph[one, other]).ravel() > 0, 1.0, 2.0)
    total = weight.sum(axis=1) + np.bincount(one, gap**-2, count)
    pull = weight * hops
    for _ in range(200 if count <= _ALL_PAIRS_UP_TO else 80):
        away = place[:, None] - place[pivots]
        far = weight @ place[pivots] + (away * (pull / (np.abs(away) + 1e-6))).sum(axis=1)
        step = place[one] - place[other]
        wish = (place[other] + gap * step / (np.abs(step) + 1e-6)) / gap**2
        close = np.bincount(one, wish.real, count) + 1j * np.bincount(one, wish.imag, count)
        place = (0.1 * place + 0.9 * (far + close) / total).astype(np.complex64)
    return np.column_stack([place.real, place.imag]).astype(float)


def _pivots(graph: Any, count: int) -> tuple[list[int], Floats]:
    """Nodes far from one another, and every node's hops from each."""
    from scipy.sparse.csgraph import dijkstra

    pivots, hops = [], []
    nearest = np.full(graph.shape[0], np.inf)
    for _ in range(count):
        pivots.append(int(nearest.argmax()))
        hops.append(dijkstra(graph, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, hops[-1])
    return pivots, np.column_stack(hops)


def _side_by_side(count: int, parts: list[tuple[list[int], Floats]]) -> Floats:
    """Unconnected parts in rows, the tallest first."""
    sizes = np.array([np.ptp(places, axis=0) for _, places in parts]).reshape(-1, 2)
    sizes += (max(3.0, sizes.max(initial=0) / 5), 2.0)
    row_width = np.sqrt(sizes.prod(axis=1).sum() * _ASPECT) * 1.3
    result = np.zeros((count, 2))
    x = y = row_height = 0.0
    for index in np.argsort(-sizes[:, 1], kind="stable").tolist():
        (nodes, places), (width, height) = parts[index], sizes[index]
        if x and x + width > row_width:
            x, y, row_height = 0.0, y - row_height, 0.0
        result[nodes] = places + np.array([x - places[:, 0].min(), y - places[:, 1].max()])
        x, row_height = x + width, max(row_height, height)
    return result
