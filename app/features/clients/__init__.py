"""Passing penalties on: the mapping of a firm's clients, and their totals and statements."""
