"""Readiness for settlement one business day after trading: when instructions match, and what T+1 would cost."""
