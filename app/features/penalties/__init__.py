"""The lists, explanations and exports of penalties."""
