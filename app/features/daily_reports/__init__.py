"""The numbered daily reports, from which participants book."""
