"""Writes tables as CSV, JSON or XLSX."""
