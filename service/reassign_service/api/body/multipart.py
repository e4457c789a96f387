"""One or two files in a form, as `curl -F` and browsers send them."""

from typing import Annotated, NotRequired, TypedDict

from pydantic import WithJsonSchema
from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, parse_options_header

from reassign_service.errors import Reason, Refusal
from reassign_service.files.reader import NamedFile

MEDIA_TYPE = "multipart/form-data"

_File = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]


class Files(TypedDict):
    """Two tables of places, or one file of any kind."""

    workers: _File
    jobs: NotRequired[_File]


def files_in(data: bytes, content_type: bytes) -> list[NamedFile]:
    """A part called "workers" or "jobs" goes by that name, which settles its side. Others go by their file names."""
    files: list[NamedFile] = []

    def add(part_name: bytes | None, file_name: bytes | None, contents: bytes) -> None:
        if len(files) == 2:
            raise Refusal(Reason.INVALID, "a form has one file, or the two files 'workers' and 'jobs'")
        name = part_name if part_name in (b"workers", b"jobs") else file_name or part_name or b""
        files.append(NamedFile(name.decode(errors="replace"), contents))

    def add_field(field: Field) -> None:
        add(field.field_name, None, field.value or b"")

    def add_file(file: File) -> None:
        file.file_object.seek(0)
        add(file.field_name, file.file_name, file.file_object.read())

    try:
        boundary = parse_options_header(content_type)[1].get(b"boundary")
        parser = FormParser(
            MEDIA_TYPE, add_field, add_file, boundary=boundary, config={"MAX_MEMORY_FILE_SIZE": len(data)}
        )
        parser.write(data)
        parser.finalize()
    except (FormParserError, ValueError):
        raise Refusal(Reason.MALFORMED, f"the body is not valid {MEDIA_TYPE}") from None
    if not files or b"--" + (boundary or b"") + b"--" not in data:
        raise Refusal(Reason.MALFORMED, "the form holds no file, or was cut off")
    return files
