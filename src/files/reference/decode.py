"""Decodes standard input, in the format that the argument names, with Python's own library."""

import shutil
import sys

PORTION_BYTES = 1 << 18


def copy(source):
    shutil.copyfileobj(source, sys.stdout.buffer, PORTION_BYTES)


def inflate(source, window_bits):
    import zlib

    stream = zlib.decompressobj(window_bits)
    while not stream.eof:
        data = stream.unconsumed_tail or source.read(PORTION_BYTES)
        portion = stream.decompress(data, PORTION_BYTES)
        if not (data or portion or stream.eof):
            raise EOFError("the stream is cut short")
        sys.stdout.buffer.write(portion)
    if stream.unused_data or source.read(1):
        raise ValueError("other data follows the stream")


def untar(source):
    import tarfile

    class Header(tarfile.TarInfo):
        @classmethod
        def fromtarfile(cls, archive):
            # tarfile would take a header that it cannot read for the end of the archive.
            try:
                return super().fromtarfile(archive)
            except tarfile.InvalidHeaderError as error:
                raise ValueError(error)

    archive = tarfile.open(fileobj=source, mode="r|", tarinfo=Header, encoding="utf-8")
    for member in iter(archive.next, None):
        if member.issym():
            sys.stdout.buffer.write(member.linkname.encode("utf-8", "surrogateescape"))
        elif member.isreg() or member.type not in tarfile.SUPPORTED_TYPES:
            copy(archive.extractfile(member))
        archive.members.clear()
    # tarfile stops at the end marker, before gzip's trailer.
    while source.read(PORTION_BYTES):
        pass


def unzip(source):
    import zipfile

    archive = zipfile.ZipFile(source)
    methods = [getattr(zipfile, "ZIP_" + name, None) for name in ("STORED", "DEFLATED", "BZIP2", "LZMA", "ZSTANDARD")]
    for member in archive.infolist():
        is_encrypted = member.flag_bits & 1
        if member.compress_type in methods and not is_encrypted and not member.filename.endswith("/"):
            copy(archive.open(member))


def decode(name, source):
    if name in ("gzip", "tar.gz"):
        import gzip

        source = gzip.GzipFile(fileobj=source, mode="rb")
    if name in ("zlib", "raw"):
        inflate(source, 15 if name == "zlib" else -15)
    else:
        {"gzip": copy, "tar": untar, "tar.gz": untar, "zip": unzip}[name](source)


try:
    decode(sys.argv[1], sys.stdin.buffer)
except Exception as error:
    sys.exit(type(error).__name__ + ": " + str(error))
