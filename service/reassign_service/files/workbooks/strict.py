"""Strict Open XML, which has the same elements as the usual xlsx in other namespaces."""

import io
import re
from zipfile import ZipFile

_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_ATTRIBUTE_VALUE = re.compile(rb"(?<==[\"'])" + re.escape(_STRICT) + rb"(spreadsheetml|officeDocument|drawingml)/")


def as_transitional(data: bytes) -> bytes:
    """The workbook in the namespaces that openpyxl knows."""
    with ZipFile(io.BytesIO(data)) as archive:
        if _STRICT not in archive.read("_rels/.rels"):
            return data
        with ZipFile(file := io.BytesIO(), "w") as converted:
            for name in dict.fromkeys(archive.namelist()):
                converted.writestr(name, _ATTRIBUTE_VALUE.sub(_USUAL, archive.read(name)))
    return file.getvalue()
