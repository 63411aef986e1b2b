"""Open fails, and estimates of what they will cost."""
