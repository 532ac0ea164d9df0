"""Finds the table in a text file, however it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

DELIMITERS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"\s*\"?(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|%|//)")  # but no spreadsheet's error
_GROUPING = "'\u2019 \u00a0\u202f\u2009"
_NUMBER = re.compile(
    rf"[-+\u2212]?([.,]?\d([\d.,]|[{_GROUPING}]\d{{3}})*(e[-+\u2212]?\d+)?|nan|inf(inity)?)", re.I
)
_SPELLINGS = str.maketrans("\u2212", "-", _GROUPING)
_SAMPLE = 200

Row = tuple[int, list[str]]
"""The number of a line, and its cells."""


@dataclass
class Table:
    path: Path
    notes: list[str]
    """The comments and titles."""
    header: list[str] | None
    lines: list[int]
    columns: list[tuple[str, ...]]
    decimal: str

    def is_text(self, column: int) -> bool:
        """Whether a column holds words, dates or nothing, rather than numbers."""
        cells = self.columns[column]
        filled = [cell for cell in cells[:: len(cells) // _SAMPLE + 1] if cell] or list(
            filter(None, cells)
        )
        return 2 * sum(map(is_number, filled)) < len(filled) or not filled

    def numbers(self, column: int) -> np.ndarray:
        """Raises ValueError for the first cell that is no number."""
        cells = self.columns[column]
        if self.decimal == "." and "_" not in "".join(cells):
            try:
                return np.array(cells, float)
            except ValueError:
                pass
        return np.array(
            [self._number(cell, line, column) for cell, line in zip(cells, self.lines, strict=True)]
        )

    def _number(self, cell: str, line: int, column: int) -> float:
        grouping = "," if self.decimal == "." else "."
        whole, mark, fraction = cell.translate(_SPELLINGS).partition(self.decimal)
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{grouping}\d{{2,3}})*\{grouping}\d{{3}}", whole):
            whole = whole.replace(grouping, "")
        if grouping not in whole and is_number(cell):
            try:
                return float(whole + "." * len(mark) + fraction)
            except ValueError:
                pass
        name = f" ({self.header[column]})" if self.header else ""
        problem = f"holds {cell!r}, which is no number" if cell else "is empty"
        raise ValueError(
            f"line {line}, column {column + 1}{name} of {self.path} {problem}; fill it in, or "
            "write NaN for a missing sample"
        )


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def read_table(path: Path, delimiter: str | None, decimal: str | None) -> Table:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    if delimiter is not None and len(delimiter := delimiter.replace("\\t", "\t")) != 1:
        raise ValueError(f"delimiter must be one character, got {delimiter!r}")
    lines = io.StringIO(_decode(path), newline=None).read().rstrip("\x1a\n").split("\n")
    notes = [line for line in lines if _COMMENT.match(line)]
    body = [
        (n, line)
        for n, line in enumerate(lines, 1)
        if line.strip(' \t;,|"\ufeff') and not _COMMENT.match(line)
    ]
    if delimiter is None:
        delimiter = _find_delimiter(path, body, decimal)
    rows = [row for row in _split(body, delimiter) if any(row[1])]

    counts = [sum(map(is_number, cells)) for _, cells in rows[-_SAMPLE:]]
    if not any(counts):
        raise ValueError(f"{path} holds no table of numbers")
    usual = Counter(filter(None, counts)).most_common(1)[0][0]
    start, header = _find_start(rows, usual)
    if header is None:  # NumPy and others write the header as the last comment
        width = len(_trimmed(rows[start][1]))
        above = [line for line in lines[: rows[start][0]] if _COMMENT.match(line)][-1:]
        for _, cells in _split([(0, line.lstrip("#%/ ")) for line in above], delimiter):
            header = cells if len(_trimmed(cells)) == width > 1 and delimiter != " " else None
    notes += [delimiter.join(cells) for _, cells in rows[:start] if cells is not header]
    rows = rows[start:]

    width = max(
        len(_trimmed(header or [])), Counter(len(_trimmed(c)) for _, c in rows).most_common(1)[0][0]
    )
    if header is not None and len(header) == width - 1:  # R writes no name above its row names
        header = ["", *header]
    for line, cells in rows:
        if any(cells[width:]):
            raise ValueError(
                f"line {line} of {path} has {len(_trimmed(cells))} cells, and the others {width}"
            )
        cells[:] = (cells + [""] * width)[:width]
    columns = list(zip(*(cells for _, cells in rows), strict=True))
    header = header and (header + [""] * width)[:width]
    decimal = decimal or _find_decimal(path, columns, delimiter)
    return Table(path, notes, header, [line for line, _ in rows], columns, decimal)


def _decode(path: Path) -> str:
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:200]:
        encoding = "utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")  # digits are the same in every code page


def _split(body: list[tuple[int, str]], delimiter: str) -> list[Row]:
    def cells(line: str) -> list[str]:
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        if '"' in line:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return line.split(None if delimiter == " " else delimiter)

    return [(n, [cell.strip() for cell in cells(line.replace("\0", ""))]) for n, line in body]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _find_delimiter(path: Path, body: list[tuple[int, str]], decimal: str | None) -> str:
    """The first candidate that splits the rows into the most numbers."""
    sample = body[-_SAMPLE:]
    scores = {}
    for candidate in DELIMITERS:
        rows = [_trimmed(cells) for _, cells in _split(sample, candidate)]
        if candidate != decimal and 2 * sum(len(cells) > 1 for cells in rows) > len(rows):
            cells = [cell for row in rows for cell in row if cell]
            whole = [c for c in cells if is_number(c) and not c.endswith(",") and c.count(",") < 3]
            scores[candidate] = len(whole) / len(cells)
    best = max(scores, key=lambda c: scores[c] - 0.3 * (c == " ") - 0.15 * (c == ","), default="\t")
    lines = [line.strip() for _, line in sample]
    if best == "," and all(re.fullmatch(r"[-+]?\d+(,\d+)?", line) for line in lines[1:]):
        if (is_number(lines[0]) and len(body) <= _SAMPLE) or is_number(body[0][1].strip()):
            raise ValueError(
                f"{path} has lines such as {lines[-1]!r}, which may be one number or two: give "
                "delimiter=',' (--delimiter) or decimal=',' (--decimal)"
            )
        return "," if "," in body[0][1] else ";"
    return best


def _find_start(rows: list[Row], usual: int) -> tuple[int, list[str] | None]:
    """The first row of data, and the header. Titles and a row of units are passed over."""
    width = len(_trimmed(rows[-1][1]))

    def is_data(cells: list[str]) -> bool:
        n_numbers, n_filled = sum(map(is_number, cells)), sum(map(bool, cells))
        return (
            n_numbers >= usual
            or 2 * n_numbers > n_filled
            or (2 * n_numbers >= usual and n_filled >= width)
        )

    start = next(k for k, (_, cells) in enumerate(rows) if is_data(cells))
    first = rows[start][1]
    counted = _trimmed(first[1:] if not first[0] else first)
    if len(counted) > 1 and len(rows) > start + 1:  # pandas numbers its columns
        follows = rows[start + 1][1]
        if counted == list(map(str, range(len(counted)))) and (
            not first[0] or not all(c.lstrip("-").isdecimal() for c in _trimmed(follows))
        ):
            return start + 1, first
    wide = [
        cells
        for _, cells in rows[max(0, start - 2) : start]
        if sum(map(bool, cells)) >= max(1, width - 1) and len(cells) >= width - 1
    ]
    if len(wide) == 2 and (width == 1 or len(_trimmed(wide[0])) < len(_trimmed(wide[1]))):
        return start, wide[1]
    return start, wide[0] if wide else None


def _find_decimal(path: Path, columns: list[tuple[str, ...]], delimiter: str) -> str:
    marked = [c for cells in columns for c in cells[:: len(cells) // 2000 + 1] if is_number(c)]
    with_comma = [cell for cell in marked if "," in cell]
    if not with_comma:
        return "."
    if both := [cell for cell in with_comma if "." in cell]:
        return "," if both[0].rfind(",") > both[0].rfind(".") else "."
    if any(cell.count(",") > 1 for cell in with_comma):
        return "."
    could_group = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in with_comma)
    if not could_group or delimiter == ";":
        return ","
    if any("." in cell for cell in marked):
        return "."
    raise ValueError(
        f"{path} has numbers such as {with_comma[0]!r}, whose comma may mark decimals or "
        "thousands: give decimal=',' or decimal='.' (--decimal)"
    )
