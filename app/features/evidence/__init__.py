"""All that an auditor needs for a month, as one ZIP file."""
