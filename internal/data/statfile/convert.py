"""Writes out the variables of a Stata, SPSS, SAS or R file, as pyreadstat or rdata reads them.

The arguments are a request in JSON, and the most seconds to run for. Standard input has any SAS catalog and then
the file. variable.go describes the output. This is one file because it is run from memory, with `python -c`.
"""

import sys

sys.path = [folder for folder in sys.path if folder]  # a random.py beside the user's data is not the library's

# ruff: noqa: E402
import io
import json
import math
import os
import re
import signal
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np

REFUSED = 3  # the exit status when the fault is the file's
OLDEST = {"pyreadstat": (1, 3, 3), "rdata": (0, 11, 2)}
USUAL_CODE_PAGE = "windows-1252"  # for unmarked text that is not UTF-8, as in a text file


class Refusal(Exception):
    """What is wrong with the file. The message follows words such as "this SPSS file"."""


@dataclass
class Request:
    format: str
    encoding: str
    object: str
    max_bytes: int
    max_columns: int
    max_cells: int
    catalog_size: int

    def check_size(self, rows: int, columns: int) -> None:
        if columns > self.max_columns:
            raise Refusal(f"has more than the limit of {self.max_columns} columns")
        if rows * columns > self.max_cells:
            raise Refusal(f"has more than the limit of {self.max_cells} cells")


# What both libraries' answers become


@dataclass
class Variable:
    name: str
    kind: str
    values: Any  # doubles, with NaN for a missing value
    display: str = ""
    texts: list[str] = field(default_factory=list)
    labels: dict[float, str] = field(default_factory=dict)


Ranges = list[tuple[Any, Any]]  # of declared missing values; a single code is a range of one


def numeric_variable(name: str, values: Any, labels: dict[Any, str], missing: Ranges) -> Variable:
    values = np.array(values, dtype=np.float64)
    for low, high in missing:
        values[(low <= values) & (values <= high)] = math.nan
    kept = {
        float(code): label
        for code, label in labels.items()
        if not isinstance(code, str)  # a tagged missing value, such as .a
        and math.isfinite(code)
        and not any(low <= code <= high for low, high in missing)
    }
    return Variable(name, "number", values, labels=kept)


def text_variable(name: str, cells: Iterable[str | None], labels: dict[Any, str], missing: Ranges) -> Variable:
    trimmed = [(cell or "").strip() for cell in cells]
    labels = {code.strip(): label for code, label in labels.items() if isinstance(code, str)}
    absent = {"", *(code.strip() for code, _ in missing if isinstance(code, str))}
    texts = sorted({*trimmed, *labels} - absent, key=coded_order if labels else None)
    place = {text: float(k) for k, text in enumerate(texts)}
    values = np.array([place.get(cell, math.nan) for cell in trimmed], dtype=np.float64)
    kept = {place[code]: label for code, label in labels.items() if code in place}
    return Variable(name, "text", values, texts=texts, labels=kept)


def coded_order(code: str) -> tuple[float, str]:
    """Puts the code "2" before "10"."""
    return (float(code) if code.isdecimal() else math.inf, code)


def write(variables: Iterable[Variable], out: BinaryIO) -> None:
    out.write(b"gibbous variables\n")
    checksum = 0
    for v in variables:
        labels = [{"code": code, "text": text.strip()} for code, text in sorted(v.labels.items()) if text.strip()]
        header = dict(name=v.name, kind=v.kind, display=v.display, texts=v.texts, labels=labels, rows=len(v.values))
        record = json.dumps(header).encode() + b"\n" + v.values.astype("<f8").tobytes()
        checksum = zlib.crc32(record, checksum)
        out.write(record)
    out.write(checksum.to_bytes(4, "little"))


# Stata, SPSS and SAS

BATCH_CELLS = 10_000_000  # pyreadstat makes an object of each cell, so a large file is read some columns at a time
PRESUMED_ROWS = 100_000  # what pyreadstat makes room for when a file does not count its rows
TRANSPORT_RECORD = 80  # bytes
CUT_SHORT = "is cut short; copy or export it again"


def read_with_readstat(content: bytes, catalog: bytes, request: Request) -> Iterator[Variable]:
    check_ending(content, request.format)
    # Transport files and those from before Stata 14 do not say what their encoding is.
    old_stata = request.format == "dta" and not re.match(rb".{28}1(1[89]|2)", content)
    unmarked = not request.encoding and (request.format == "xpt" or old_stata)
    encoding = "ISO-8859-1" if unmarked else request.encoding or None
    read = readstat_reader(content, request.format, encoding)
    outline = read_outline(read)
    names = outline.column_names
    request.check_size(outline.number_rows or 0, len(names))
    formats = catalog_formats(catalog, encoding) if catalog else {}
    row_size = sum(outline.variable_storage_width.values())
    most_rows = outline.number_rows or max(PRESUMED_ROWS, len(content) // max(1, row_size))
    width = max(1, BATCH_CELLS // most_rows)
    for first in range(0, len(names), width):
        columns, about = read(usecols=names[first : first + width] if width < len(names) else None)
        request.check_size(about.number_rows, len(names))
        if request.format == "xpt":
            check_transport_rows(content, about.number_rows, row_size)
        for name in list(columns):
            yield readstat_variable(name, columns.pop(name), about, formats, recode if unmarked else str)


def recode(latin1: str) -> str:
    """Decodes unmarked text, which was read with a character for each byte."""
    raw = latin1.encode("latin1")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode(USUAL_CODE_PAGE)


def read_outline(read: Callable[..., Any]) -> Any:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _, outline = read(metadataonly=True)
    for warning in caught:
        if repeated := re.match(r"column '(.*)' is duplicated", str(warning.message)):
            raise Refusal(f'has two columns named "{repeated[1]}"')
    return outline


def readstat_reader(content: bytes, format: str, encoding: str | None) -> Callable[..., Any]:
    import pyreadstat

    options: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if format != "por":  # which has its own table of characters
        options["encoding"] = encoding
    if format == "sav":
        options["user_missing"] = True  # to learn the codes, whose labels are then dropped
    read = getattr(pyreadstat, "read_xport" if format == "xpt" else "read_" + format)

    def read_whole(**more: Any) -> Any:
        source = OldStataFile(content) if format == "dta" and not content.startswith(b"<") else io.BytesIO(content)
        answer = read(source, **options, **more)
        if isinstance(source, OldStataFile) and source.cut_short:
            raise Refusal(CUT_SHORT)
        return answer

    return read_whole


class OldStataFile(io.BytesIO):
    """Before Stata 13 a file ends with its value labels, and ReadStat leaves out any that are cut short."""

    cut_short = False

    def read(self, size: int | None = -1) -> bytes:
        length_size = 4  # at a proper end, ReadStat fails to read the length of one more set of labels
        piece = super().read(size)
        if size and len(piece) < size and (piece or size > length_size):
            self.cut_short = True
        return piece


def readstat_variable(
    name: str, cells: list[Any], about: Any, formats: dict[str, dict[Any, str]], decode: Callable[[str], str]
) -> Variable:
    display = about.original_variable_types[name] or ""
    labels = about.variable_value_labels.get(name) or formats.get(format_name(display), {})
    labels = {code: decode(label) for code, label in labels.items()}
    missing = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, [])]
    storage = about.readstat_variable_types[name]
    if storage == "string":
        return text_variable(decode(name), (decode(cell or "") for cell in cells), labels, missing)
    variable = numeric_variable(decode(name), cells, labels, missing)
    variable.display = display
    if storage == "float":
        variable.values = as_typed(variable.values)
    return variable


def as_typed(singles: Any) -> Any:
    """Gives each single-precision fraction its shortest decimal: 1.1, not 1.100000023841858."""
    distinct, rows = np.unique(singles, return_inverse=True)
    shortest = distinct.astype(np.float32).astype(str).astype(np.float64)
    return np.where(distinct == np.trunc(distinct), distinct, shortest)[rows]


def catalog_formats(catalog: bytes, encoding: str | None) -> dict[str, dict[Any, str]]:
    import pyreadstat

    try:
        _, about = pyreadstat.read_sas7bcat(io.BytesIO(catalog), encoding=encoding, output_format="dict")
    except Exception as error:
        raise Refusal(
            f"has a .sas7bcat of formats beside it that cannot be read ({error}); "
            "move that away, or do without labels by frame.Codes()"
        ) from error
    return {format_name(name): labels for name, labels in about.value_labels.items()}


def format_name(display: str) -> str:
    """Drops the width from a SAS format, such as ARMF8."""
    return display.upper().rstrip("0123456789.")


def check_ending(content: bytes, format: str) -> None:
    """Refuses what ReadStat would read in part, without a word."""
    if format == "xpt" and len(re.findall(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  ?HEADER RECORD", content)) > 1:
        raise Refusal("holds several data sets; export each to a file of its own")
    if (
        (format == "xpt" and len(content) % TRANSPORT_RECORD != 0)
        or (format == "por" and not content.rstrip(b"\r\n \x1a\0").endswith(b"Z"))
        or (content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content)
    ):
        raise Refusal(CUT_SHORT)


def check_transport_rows(content: bytes, rows: int, row_size: int) -> None:
    """A transport file does not count its rows, but only blanks may follow the last."""
    header = re.search(rb"HEADER RECORD\*{7}OBS", content)
    if header and content[header.start() + TRANSPORT_RECORD + rows * row_size :].strip(b" \0"):
        raise Refusal(CUT_SHORT)


# R


def read_with_rdata(content: bytes, request: Request) -> list[Variable]:
    from rdata import parser

    content = decompress(content, request.max_bytes)
    if not re.match(rb"(RD[XAB][23]\r?\n)?[XAB]\r?\n", content):
        raise Refusal("is none after all, but something else packed by bzip2 or xz; unpack it first")
    expanders = {**parser.DEFAULT_ALTREP_MAP, **OWN_EXPANDERS, b"wrap_list": parser.DEFAULT_ALTREP_MAP[b"wrap_real"]}
    parsed = parser.parse_data(content, altrep_constructor_dict=expanders)
    r = RReader([request.encoding] if request.encoding else ["utf-8", parsed.extra.encoding or "", USUAL_CODE_PAGE])
    frame = r.choose_frame(parsed.object, request.object)
    row_names = r.attributes(frame)["row.names"]
    rows = count_rows(row_names)
    request.check_size(rows, len(frame.value))
    names = r.strings(r.attributes(frame).get("names"))
    variables = [r.variable(name or "", column, rows) for name, column in zip(names, frame.value, strict=True)]
    if type_of(row_names) == "STR":
        variables.insert(0, text_variable("", r.strings(row_names), {}, []))
        variables[0].kind = "row names"
    return variables


def decompress(content: bytes, limit: int) -> bytes:
    """Unpacks bzip2 and xz, which rdata would do without a limit."""
    if content.startswith(b"BZh"):
        import bz2

        content = bz2.open(io.BytesIO(content)).read(limit + 1)
    elif content.startswith(b"\xfd7zXZ"):
        import lzma

        content = lzma.open(io.BytesIO(content)).read(limit + 1)
    if len(content) > limit:
        raise Refusal(f"passes the limit of {limit >> 20} MiB when unpacked")
    return content


def type_of(node: Any) -> str:
    return str(node.info.type.name)


def doubles(node: Any) -> Any:
    return np.ma.filled(np.ma.asarray(node.value).astype(np.float64), math.nan)


def count_rows(row_names: Any) -> int:
    """R abbreviates the row names 1 to n as c(NA, -n)."""
    if type_of(row_names) == "INT" and len(row_names.value) == 2 and math.isnan(doubles(row_names)[0]):
        return abs(int(row_names.value[1]))
    return len(row_names.value)


def pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """Yields the tags and values of a pairlist, such as a workspace or a set of attributes."""
    while node is not None and type_of(node) == "LIST":
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        value, node = node.value
        yield (symbol.value.value.decode(errors="replace") if symbol else ""), value


def expand_integers(state: Any) -> tuple[Any, Any]:
    """Expands n:m. rdata's own way drops the end of a falling sequence."""
    from rdata import parser

    length, first, step = state.value
    info = parser.RObjectInfo(parser.RObjectType.INT, False, False, False, 0, 0)
    return info, (first + step * np.arange(int(length))).astype(np.int32)


def expand_as_character(state: Any) -> tuple[Any, Any]:
    """Expands as.character(numbers), which R saves undone. rdata's own way turns NA into text."""
    from rdata import parser

    def spell(x: float) -> bytes | None:
        return None if math.isnan(x) else f"{x:.15g}".encode()  # R gives 15 digits

    text = parser.RObjectInfo(parser.RObjectType.CHAR, False, False, False, 0, 0)
    cells = [parser.RObject(text, spell(x), None) for x in doubles(state.value[0])]
    return parser.RObjectInfo(parser.RObjectType.STR, False, False, False, 0, 0), cells


OWN_EXPANDERS = {b"compact_intseq": expand_integers, b"deferred_string": expand_as_character}


@dataclass
class RReader:
    """Takes variables from rdata's tree of R objects. Its data frames would lack the attributes that haven sets."""

    encodings: list[str]  # to try in turn, for text that is not marked

    def attributes(self, node: Any) -> dict[str, Any]:
        return dict(pairs(node.attributes))

    def classes(self, node: Any) -> list[str | None]:
        return self.strings(self.attributes(node).get("class"))

    def strings(self, node: Any) -> list[str | None]:
        return [] if node is None else [self.string(cell) for cell in node.value]

    def string(self, cell: Any) -> str | None:
        latin1, utf8 = 1 << 2, 1 << 3  # R's marks
        raw: bytes | None = cell.value
        if raw is None:
            return None
        marked = ["utf-8"] if cell.info.gp & utf8 else [USUAL_CODE_PAGE, "latin1"] if cell.info.gp & latin1 else []
        *earlier, last = marked + self.encodings
        for encoding in earlier:
            try:
                return raw.decode(encoding)
            except (UnicodeDecodeError, LookupError):
                continue
        return raw.decode(last)

    def choose_frame(self, top: Any, wanted: str) -> Any:
        members: dict[Any, Any] = dict(pairs(top))
        if "data.frame" in self.classes(top):
            members = {"": top}
        elif type_of(top) == "VEC" and not self.classes(top):
            members = dict(zip(self.strings(self.attributes(top).get("names")), top.value, strict=False))
        frames = {name: node for name, node in members.items() if "data.frame" in self.classes(node)}
        listed = ", ".join(f'"{name}"' for name in frames if name) or "one without a name"
        if not frames:
            raise Refusal("holds no data frame; in R, save as.data.frame() of the data with saveRDS")
        if wanted and wanted not in frames:
            raise Refusal(f'has no data frame "{wanted}" for frame.Sheet; it has {listed}')
        if not wanted and len(frames) > 1:
            raise Refusal(f"holds the data frames {listed}; choose one with frame.Sheet")
        return frames[wanted] if wanted else next(iter(frames.values()))

    def variable(self, name: str, node: Any, rows: int) -> Variable:
        storage, classes, attributes = type_of(node), self.classes(node), self.attributes(node)
        if storage not in ("LGL", "INT", "REAL", "STR") or len(node.value) != rows:
            what = classes[0] if classes else "matrix" if "dim" in attributes else "list"
            return text_variable(name, [f"<{'complex' if storage == 'CPLX' else what}>"] * rows, {}, [])
        if storage == "STR":
            return text_variable(name, self.strings(node), self.labels(attributes), self.missing(attributes))
        if "integer64" in classes:
            return integer64_variable(name, node.value.view(np.int64))
        variable = numeric_variable(name, doubles(node), self.labels(attributes), self.missing(attributes))
        variable.display = next((c for c in ("Date", "POSIXct", "hms", "ITime") if c in classes), "")
        if storage == "LGL":
            variable.kind = "logical"
        elif "factor" in classes:
            variable.kind = "factor"
            variable.labels = {k + 1.0: level or "" for k, level in enumerate(self.strings(attributes["levels"]))}
        return variable

    def codes(self, node: Any) -> list[Any]:
        if node is None:
            return []
        return self.strings(node) if type_of(node) == "STR" else list(doubles(node))

    def labels(self, attributes: dict[str, Any]) -> dict[Any, str]:
        """Returns haven's value labels."""
        labels = attributes.get("labels")
        if labels is None or type_of(labels) not in ("INT", "REAL", "STR"):
            return {}
        names = self.strings(self.attributes(labels).get("names"))
        return {code: name for code, name in zip(self.codes(labels), names, strict=False) if name and code is not None}

    def missing(self, attributes: dict[str, Any]) -> Ranges:
        """Returns the missing values that haven keeps from SPSS."""
        ranges = [(code, code) for code in self.codes(attributes.get("na_values"))]
        if ends := self.codes(attributes.get("na_range")):
            ranges.append((ends[0], ends[1]))
        return ranges


def integer64_variable(name: str, integers: Any) -> Variable:
    """Reads bit64's integers, as text if a double would merge two of them."""
    absent = integers == np.iinfo(np.int64).min
    if np.all(absent | (np.abs(integers) < 2**53)):
        return numeric_variable(name, np.where(absent, math.nan, integers), {}, [])
    return text_variable(name, [None if gap else str(k) for k, gap in zip(integers, absent, strict=True)], {}, [])


# The program


def explain(error: Exception, request: Request) -> str:
    """Words any failure as one line."""
    detail = " ".join(str(error).split())
    if isinstance(error, Refusal):
        return detail
    if isinstance(error, MemoryError):
        return "needs more memory than there is; it may be damaged"
    if request.encoding and re.search("unknown encoding|unsupported character set", detail):
        return f'cannot be read as "{request.encoding}", which is not a known encoding'
    if isinstance(error, UnicodeError) or re.search("byte sequence|character set", detail):
        encoding = request.encoding or "in its encoding"
        return f"has text that is not valid {encoding}; name the right one with frame.Encoding"
    if type(error).__name__ == "ReadstatError":
        return f"is damaged or cut short (ReadStat says: {detail})"
    if isinstance(error, NotImplementedError):
        return "is damaged, or holds an object that cannot be read; save the data frame alone, with plain columns"
    return "is damaged or cut short"


def main() -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(int(sys.argv[2]))
    warnings.simplefilter("ignore")
    request = Request(**json.loads(sys.argv[1]))
    library = "rdata" if request.format == "rds" else "pyreadstat"
    version = tuple(int(part) for part in re.findall(r"\d+", __import__(library).__version__))
    if version < OLDEST[library]:
        sys.exit(f"{library} is too old")
    os.write(2, b"gibbous started\n")

    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing a library prints gets among the data
    catalog = sys.stdin.buffer.read(request.catalog_size)
    content = sys.stdin.buffer.read()
    try:
        if library == "rdata":
            write(read_with_rdata(content, request), out)
        else:
            write(read_with_readstat(content, catalog, request), out)
    except Exception as error:
        os.write(2, f"\n{explain(error, request)}\n".encode(errors="replace"))
        os._exit(REFUSED)  # at once, so that this is the last line
    out.close()


if __name__ == "__main__":
    main()
