"""Pages of the settings, the calendar, the rates and the instruments; and changes of the business settings."""
