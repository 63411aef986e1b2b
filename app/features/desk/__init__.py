"""What the penalty desk sees at a glance: the day's run, and where one participant stands."""
