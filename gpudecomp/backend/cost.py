"""The working memory of a job."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    """Working memory in bytes: for each signal of a chunk, for each team at work, and once."""

    per_signal: int = 0
    per_team: int = 0
    once: int = 0

    def to_occupy(self, n_teams: int, items_per_signal: int) -> int:
        """The least memory with which that many teams have work."""
        return (
            n_teams * self.per_team + -(-n_teams // items_per_signal) * self.per_signal + self.once
        )

    def __add__(self, other: Cost) -> Cost:
        return Cost(
            self.per_signal + other.per_signal,
            self.per_team + other.per_team,
            self.once + other.once,
        )
