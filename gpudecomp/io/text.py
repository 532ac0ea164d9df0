"""Recordings in text tables: which columns are channels, and what the others say."""

import re
from pathlib import Path

import numpy as np

from ..data.axes import Event
from ..data.checks import check_int
from ..data.recording import Recording
from .clock import rate_from_times
from .mne_files import marker_events
from .table import Table, read_table

SUFFIXES = (".csv", ".tsv", ".txt", ".dat")

_BEFORE, _AFTER = r"(.*[ _])?", r"([^a-z].*)?"
_ROLES = {
    "time": rf"{_BEFORE}(time ?_?stamps?|times?|zeit|temps|tiempo){_AFTER}"
    r"|t([ _]*[(\[].*)?|t_[mu]?s|sec(ond)?s?|ms",
    "index": r"(sample[ _]?)?(index|idx|number|num|no\.?|id|#|count(er)?)"
    r"|samples?|row|frame|n|unnamed.*",
    "marker": rf"{_BEFORE}(markers?|events?|triggers?|trig|stim(ulus)?|labels?|class|status"
    rf"|annotations?){_AFTER}",
    "auxiliary": r"(aux(iliary)?|(acc|accel|accelerometer|gyro|gyroscope)_?[xyz]?|digital|analog"
    rf"|not used|other|battery|packet|date){_AFTER}",
}
_NOT_A_MEASUREMENT = re.compile(r"\D*|[a-z].*|\d+[-/.]\d+[-/.]\d+.*|\d+:\d\d.*", re.I)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:fs|sfreq|srate))\W*(?:hz\W*)?(\d+(?:[.,]\d+)?)\s*(k?)",
    re.I,
)
_UNITS = {
    r"\b(ms|msec|millis\w*)\b": 1e-3,
    r"\b([uµμ]s|usec|micros\w*)\b": 1e-6,
    r"\b(s|secs?|seconds?)\b": 1.0,
}
_LATEST_START = 86_400
"""A first time stamp beyond this many seconds is a clock's reading, not a trial's time."""


def read_text(
    path: Path, fs: float | None, axis: int | None, delimiter: str | None, decimal: str | None
) -> Recording:
    table = read_table(path, delimiter, decimal)
    n_rows, n_columns = len(table.lines), len(table.columns)
    if axis is None and table.header is None and n_columns > n_rows:
        raise ValueError(
            f"{path} has {n_rows} rows of {n_columns} numbers: say which axis is time with axis= "
            f"(--axis): 0 for {n_rows} samples, 1 for {n_columns} samples"
        )
    if axis is not None and check_int("axis", axis, -2, 1) % 2 == 1:
        named = table.is_text(0)
        rows = np.column_stack([table.numbers(k) for k in range(named, n_columns)])
        return Recording(rows, _stated_rate(table), table.columns[0] if named else None)

    roles = _roles(table)
    channels = [k for k, role in enumerate(roles) if role == "channel"]
    if not channels:
        raise ValueError(f"{path} has no channel, only the columns {table.header or roles}")
    data = np.array([table.numbers(k) for k in channels])
    rate, tmin = _stated_rate(table), 0.0
    if not rate:
        rate, tmin = _clock(table, roles)
        if fs and rate and abs(fs / rate - 1) < 0.005:  # stamps are only so exact
            rate = fs
    events = [
        e for k, role in enumerate(roles) if role == "marker" for e in _events(table, k, rate or fs)
    ]
    # Without names, the channels would pass for trials, and an average would pool them.
    header = table.header or [""] * n_columns
    names = tuple(header[k] or str(place) for place, k in enumerate(channels))
    return Recording(data, rate, names, tuple(sorted(events)), tmin)


def _roles(table: Table) -> list[str]:
    roles: list[str] = []
    for k in range(len(table.columns)):
        name = " ".join(table.header[k].lower().split()) if table.header else ""
        role = next((role for role, names in _ROLES.items() if re.fullmatch(names, name)), None)
        if role is None and table.is_text(k):
            cells = table.columns[k]
            if (name and not any(cells)) or not all(map(_NOT_A_MEASUREMENT.fullmatch, cells[:50])):
                table.numbers(k)  # a channel that is empty, or has units in its cells: say where
            role = "text"
        roles.append(
            role
            or (_role_by_values(table, k, roles) if not name or name.isdecimal() else "channel")
        )
    return roles


def _role_by_values(table: Table, column: int, earlier: list[str]) -> str:
    """For a column with no name: an even rise at the left, or rare whole numbers at the right."""
    values, n_columns = table.numbers(column), len(table.columns)
    if n_columns == 1 or len(values) < 3:
        return "channel"
    steps = np.diff(values)
    if "channel" not in earlier and column < n_columns - 1:
        if np.mean(steps == 1) > 0.99:  # a counter may wrap round
            return "index"
        usual = np.median(steps)
        if (
            "time" not in earlier
            and usual > 0
            and np.mean(np.abs(steps - usual) <= 0.51 * usual) > 0.95
        ):
            drift = values - np.linspace(values[0], values[-1], len(values))
            if np.abs(drift).max() <= max(usual, 0.002 * np.ptp(values)):
                return "time"
    is_rare = np.mean(values == 0) > 0.8 and values.min() >= 0 and (values == np.rint(values)).all()
    return "marker" if is_rare and column == n_columns - 1 and "channel" in earlier else "channel"


def _stated_rate(table: Table) -> float | None:
    for note in table.notes:
        if match := _STATED_RATE.search(note):
            return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    return None


def _clock(table: Table, roles: list[str]) -> tuple[float | None, float]:
    for k in (k for k, role in enumerate(roles) if role == "time" and not table.is_text(k)):
        name = table.header[k].lower().replace("_", " ") if table.header else ""
        unit = next((size for pattern, size in _UNITS.items() if re.search(pattern, name)), None)
        times = table.numbers(k)
        rate, start = rate_from_times(times, table.path, unit), times[0] * (unit or 1)
        return rate, float(start) if rate and abs(start) < _LATEST_START else 0.0
    return None, 0.0


def _events(table: Table, column: int, fs: float | None) -> list[Event]:
    """An empty cell in a marker column means no event. Without a rate, events have no time."""
    if fs is None:
        return []
    cells = table.columns[column]
    if table.is_text(column):
        changes = [k for k, cell in enumerate(cells) if cell and (k == 0 or cell != cells[k - 1])]
        return [Event(k / fs, 0.0, cells[k]) for k in changes]
    table.columns[column] = tuple(cell or "0" for cell in cells)
    return marker_events(np.nan_to_num(table.numbers(column)), fs)
