"""What the exports of some devices and programs hold in which column. Add a vendor here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..timing import unix_unit
from .table import Table


@dataclass(frozen=True)
class Vendor:
    name: str
    signature: str
    """A pattern that is found in the lines above the samples, the header included."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """By a pattern for the column's name. The first that fits counts."""
    n_channels: str | Mapping[int, int] | None = None
    """For a table without names, whose channels follow a counter: a pattern that finds their number
    in the notes, or that number by the number of columns."""

    def role_of(self, table: Table, column: int) -> str | None:
        if (count := self._count(table)) and 1 <= column <= count:
            return "channel"
        found = (
            r
            for pattern, r in self.roles.items()
            if re.fullmatch(pattern, table.name(column), re.I)
        )
        return next(found, None)

    def has_all_channels(self, table: Table) -> bool:
        """Whether it names every channel, so that no other column is one."""
        return bool(self._count(table)) or "channel" in self.roles.values()

    def _count(self, table: Table) -> int | None:
        if table.header or self.n_channels is None:
            return None
        if not isinstance(self.n_channels, str):
            return self.n_channels.get(len(table.values))
        found = re.search(self.n_channels, "\n".join(table.notes), re.I)
        return int(found[1]) if found else None


VENDORS = (
    Vendor(
        "Emotiv",
        r"EEG\.Counter",
        {
            r"EEG\.(Counter|Interpolated|RawCq|Battery\w*|MarkerHardware)": "ignore",
            r"Marker(Index|Type)": "ignore",
            r"EEG\..+": "channel",
        },
    ),
    Vendor("Mind Monitor", r"RAW_TP9", {"RAW_.+": "channel", "Elements": "marker"}),
    Vendor("OpenViBE", r"Time:\d+(\.\d+)?Hz", {"Epoch|Event (Date|Duration)": "ignore"}),
    Vendor("OpenBCI", r"OpenBCI", n_channels=r"Number of channels = (\d+)"),
    Vendor("LabChart", r"ChannelTitle=", {"": "time"}),
)
BRAINFLOW = Vendor("BrainFlow", "", n_channels={15: 4, 24: 8, 32: 16})
"""It has no header, and is known by its last column but one, which holds Unix time."""


def vendor_of(table: Table) -> Vendor | None:
    above = "\n".join([*table.notes, *(table.header or ())])
    if not above and len(table.values) > 2 and unix_unit(table.values[-2, 0]) == 1:
        return BRAINFLOW
    return next((vendor for vendor in VENDORS if re.search(vendor.signature, above)), None)
