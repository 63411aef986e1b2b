"""Four eyes: one staff user proposes a change, and another approves exactly what was previewed."""
