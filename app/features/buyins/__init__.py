"""Buy-ins: their dates, cases and steps."""
