"""Build RailCap.xlam from text. The same sources give the same bytes."""

import io
import re
import struct
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from xl_addin.areas import FUNCTIONS, GROUPS
from xl_addin.places import ADDIN_NAME
from xl_addin.ribbon import ribbon_xml
from xl_addin.vba_source import vba_modules

RIBBON_PART = "customUI/customUI14.xml"
_RIBBON_LINK = (
    '<Relationship Id="ribbon" Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility" '
    f'Target="{RIBBON_PART}"/></Relationships>'
)
_OLD_NAME, _NAME = b"VBAProject", b"RailCap"


def xlam_bytes(python: str | None = None) -> bytes:
    """`python` is the interpreter to start; without it, the add-in starts the frozen program beside it."""
    from pyopenvba import cfb  # the frozen program has no pyOpenVBA

    parts = _with_vba(vba_modules(FUNCTIONS.values(), python))
    parts[RIBBON_PART] = ribbon_xml(GROUPS)
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(b"</Relationships>", _RIBBON_LINK.encode())
    properties = re.sub(rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1RailCap", parts["docProps/core.xml"])
    parts["docProps/core.xml"] = properties.replace(b"<dc:creator>", b"<dc:title>RailCap</dc:title><dc:creator>")
    storage = cfb.CFB.from_bytes(parts["xl/vbaProject.bin"])
    storage.write_stream("PROJECT", storage.get_stream("PROJECT").replace(b'"%b"' % _OLD_NAME, b'"%b"' % _NAME))
    parts["xl/vbaProject.bin"] = storage.to_bytes()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in parts.items():
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system = 0
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _with_vba(modules: dict[str, str]) -> dict[str, bytes]:
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, ADDIN_NAME)
        with ExcelFile.create_new(path) as file:
            project = file.vba_project()
            project.delete_module("Module1")
            for name, source in sorted(modules.items()):
                if name == "ThisWorkbook":
                    file.set_module(name, project.get_module(name).source + source.replace("\n", "\r\n"))
                else:
                    project.add_module(name, source.replace("\n", "\r\n"))
            _rename(project)
            file.save()
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist()}


def _rename(project: Any) -> None:
    """pyOpenVBA has no setter for the name, which is record 4 of the project's directory."""
    old, new = (struct.pack("<HI", 4, len(name)) + name for name in (_OLD_NAME, _NAME))
    assert old in project.dir_raw
    project.dir_raw = project.dir_raw.replace(old, new, 1)
    project.dir_modules_offset += len(new) - len(old)
