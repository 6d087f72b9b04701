"""Cut a network into sections: physical stretches, with every link in exactly one."""

from dataclasses import dataclass

import numpy as np

from railcap_core.network.settings import DEFAULTS, NetworkSettings
from railcap_core.railway.infrastructure import Infrastructure
from railcap_core.speed import collector_paused


@dataclass(frozen=True)
class Section:
    """Rows of the network's `nodes` in order along the line, and the `links` between them."""

    nodes: tuple[int, ...]
    links: tuple[int, ...]


@collector_paused()
def cut_sections(network: Infrastructure, settings: NetworkSettings = DEFAULTS) -> list[Section]:
    """Each runs from its lower id, and they come in id order, whatever the order of the input's rows."""
    return _walk(network, _runs_through(network, settings, by_tracks=True))


def cut_lines(network: Infrastructure, settings: NetworkSettings = DEFAULTS) -> list[Section]:
    """The longest stretches that could ever be one section, whatever their tracks."""
    return _walk(network, _runs_through(network, settings, by_tracks=False))


def _walk(network: Infrastructure, through: dict[int, int]) -> list[Section]:
    a, b = network.links["a"].tolist(), network.links["b"].tolist()
    taken = [False] * len(a)
    sections = []
    ends = sorted([*zip(a, range(len(a)), strict=True), *zip(b, range(len(b)), strict=True)])
    # A ring with no boundary on it is left over after the first pass, and starts at its lowest id.
    for start, link in [*(end for end in ends if end[0] not in through), *ends]:
        if taken[link]:
            continue
        nodes, links = [start], []
        while not taken[link]:
            taken[link] = True
            links.append(link)
            nodes.append(a[link] + b[link] - nodes[-1])
            link = through[nodes[-1]] - link if nodes[-1] in through else link
        sections.append(Section(tuple(nodes), tuple(links)))
    return sorted(sections, key=lambda section: section.nodes)


def _runs_through(network: Infrastructure, settings: NetworkSettings, by_tracks: bool) -> dict[int, int]:
    """The stations that a section carries on through, each with the sum of its two links' numbers."""
    links = network.links
    node = np.concatenate([links["a"], links["b"]])
    order = np.argsort(node, kind="stable")
    plain = order[np.bincount(node)[node[order]] == 2]
    station, first, second = node[plain[::2]], plain[::2] % len(links), plain[1::2] % len(links)
    through = np.ones(len(station), bool)
    if by_tracks:
        tracks = links["tracks"].to_numpy()
        through &= tracks[first] == tracks[second]
        through &= network.nodes["tracks"].to_numpy()[station] == np.floor(tracks[first])
    if settings.split_at_service_changes:
        for traffic in (links["services"].to_numpy(), links["load_tphpd"].to_numpy()):
            through &= traffic[first] == traffic[second]
    return dict(zip(station[through].tolist(), (first + second)[through].tolist(), strict=True))
