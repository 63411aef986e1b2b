"""The participant's manual. Its text is in templates/help."""
