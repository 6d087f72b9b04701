"""Unpack a large part of a zip file quickly."""

import copy
import zipfile

import deflate


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes | bytearray:
    """As `archive.read`, but through libdeflate, which takes a quarter of the time. Check `file_size` first."""
    if member.compress_type != zipfile.ZIP_DEFLATED or not member.file_size:
        return archive.read(member)
    as_stored = copy.copy(member)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del as_stored.CRC  # it is that of the unpacked bytes
    try:
        data = deflate.deflate_decompress(archive.read(as_stored), member.file_size)
    except deflate.DeflateError as fault:
        raise zipfile.BadZipFile from fault
    if deflate.crc32(data) != member.CRC:
        raise zipfile.BadZipFile
    return data
