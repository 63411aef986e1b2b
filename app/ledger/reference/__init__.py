"""Participants, instruments, prices, rates and closures."""
