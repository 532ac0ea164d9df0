"""Finds sampling rates in the comments and the header of a table."""

import re
from collections.abc import Iterator

from ...data.clock import seconds_a_unit
from .timing import Stated

_NUMBER = r"(\d{1,3}(?:[ ']\d{3})+(?:\.\d+)?|\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)"
_RATE = re.compile(
    rf"(?:sampl\w*[ _]?(?:rate|freq\w*)|\b(?:fs|sfreq|srate|abtastrate))"
    rf"[^\w\n]*(k?hz\W*)?(?:eeg_)?{_NUMBER}\s*(khz)?"
    rf"|\btime:(){_NUMBER}(k?)hz",
    re.I,
)
_INTERVAL = re.compile(
    rf"^\W*(?:sampl\w* )?(?:interval|period)\W+{_NUMBER}\s*(\w+)|{_NUMBER}\s*(\w+)/sample", re.I
)
_OTHER_SENSOR = re.compile(r"acc|gyro|motion|imu|video|camera|aux|ppg|eye|audio|original", re.I)


def stated_rates(lines: list[str]) -> list[Stated]:
    """The likeliest first. A number such as 1,000 gives both of its readings."""
    found = []
    for line in lines:
        source = f"the line {line.strip()[:60]!r}"
        for match in _RATE.finditer(line):
            before, number, after = match.groups()[:3] if match[2] else match.groups()[3:]
            factor = 1000 if "k" in f"{before or ''}{after or ''}".lower() else 1
            if not _OTHER_SENSOR.search(line[max(0, match.start() - 20) : match.start()]):
                found += [Stated(factor * value, source) for value in _readings(number)]
        for match in _INTERVAL.finditer(line):
            number, unit = match.groups()[:2] if match[1] else match.groups()[2:]
            if seconds := seconds_a_unit(unit):
                rates = (float(f"{1 / (value * seconds):.10g}") for value in _readings(number))
                found += [Stated(rate, source) for rate in rates]
    return found


def _readings(text: str) -> Iterator[float]:
    text = re.sub("[ ']", "", text)
    grouped = re.fullmatch(r"([1-9]\d{0,2}(?:([.,])\d{3})+)(?:(?!\2)[.,](\d+))?", text)
    readings = [f"{re.sub('[.,]', '', grouped[1])}.{grouped[3] or 0}"] if grouped else []
    if len(re.findall("[.,]", text)) <= 1:
        # 250,000 and 250.000 are 250, but 1,000 is a thousand.
        decimal = text.replace(",", ".")
        readings.insert(0 if "." in text or float(decimal) > 50 else len(readings), decimal)
    yield from (value for value in map(float, readings) if value > 0)
