"""Read the railway from an OpenStreetMap extract, telling its format by its content."""

import re
import tempfile
import warnings
from itertools import chain
from pathlib import Path

from railcap_core.errors import InputError
from railcap_core.formats.feeds.streams import decoded, encoding_of, unpacked
from railcap_core.formats.osm.json_maps import read_json
from railcap_core.formats.osm.tags import KINDS, Collector, unpack
from railcap_core.limits import check_limit
from railcap_core.railway.mapped.track_map import TrackMap

MOST_JSON_CHARS = 1_000_000_000
_FORMATS = "Give an .osm.pbf, OSM XML, Overpass JSON or GeoJSON file, plain or gzipped."
_DECLARATION = re.compile(r"^<\?xml[^>]*>\s*")
_LINES = f"railway IN ({', '.join(map(repr, KINDS))})"
_POINTS = " OR ".join(f"other_tags LIKE '%=>\"{tag}\"%'" for tag in ("stop", "stop_position", "railway_crossing"))


def read_map(path: Path) -> TrackMap:
    if not path.is_file():
        raise InputError(path.name, f"There is no such file in {path.parent}. {_FORMATS}")
    found = Collector(path.name)
    with path.open("rb") as file, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        is_packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        pieces = unpacked(file, path.name)
        first = next(pieces, b"")
        start = next(decoded(iter([first[:4096]]))).lstrip()
        pieces = chain([first], pieces)
        is_pbf = b"OSMHeader" in first[:32]
        if is_pbf or (start.startswith("<") and re.search(r"<osm[\s>]", start)):
            is_wide = not is_pbf and encoding_of(first) != "utf-8-sig"  # as PowerShell saves it, and GDAL cannot read
            if is_wide:
                pieces = (_DECLARATION.sub("", text).encode() for text in decoded(pieces))
            plain = Path(scratch, "map.osm.pbf" if is_pbf else "map.osm") if is_packed or is_wide else path
            if plain != path:
                with plain.open("wb") as copy:
                    copy.writelines(pieces)
            _read_with_gdal(plain, path.name, found, is_pbf)
        elif start.startswith(("{", "[")):
            texts, size = [], 0
            for text in decoded(pieces):
                texts.append(text)
                check_limit(path.name, "characters", size := size + len(text), MOST_JSON_CHARS, "Use an .osm.pbf.")
            read_json("".join(texts), path.name, found)
        else:
            raise InputError(path.name, f"It is not a map. {_FORMATS}")
    return found.finish()


def _read_with_gdal(path: Path, name: str, found: Collector, is_pbf: bool) -> None:
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyogrio.raw import read

    # GDAL's own index is the quicker, but needs nodes in order of id, which editors and Overpass do not keep.
    options = {} if is_pbf else {"USE_CUSTOM_INDEXING": "NO"}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            _, _, lines, tags = read(path, layer="lines", columns=["railway", "other_tags"], where=_LINES, **options)
            _, _, points, (packed,) = read(path, layer="points", columns=["other_tags"], where=_POINTS, **options)
    except (DataSourceError, DataLayerError, ValueError) as fault:
        raise InputError(name, f"It is cut short or damaged: {str(fault)[:200].rstrip('.')}. Fetch it again.") from None
    for line, kind, others in zip(shapely.from_wkb(lines, on_invalid="ignore"), *tags, strict=True):
        if found.wants(own := unpack(others) | {"railway": kind}):
            found.add_way(own, shapely.get_coordinates(line))
    for (lon, lat), others in zip(shapely.get_coordinates(shapely.from_wkb(points)).tolist(), packed, strict=True):
        found.add_node(unpack(others), lon, lat)
