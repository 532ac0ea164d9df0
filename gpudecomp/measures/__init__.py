"""Numbers that describe each component: `features`, and their table."""
