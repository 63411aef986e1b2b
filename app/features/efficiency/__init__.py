"""Fail rates: roll-ups and dashboards."""
