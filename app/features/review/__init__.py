"""A firm's own work on its penalties: statuses, owners, notes, saved views and alerts.

No one outside the firm sees any of it. So nothing here is written to the audit log, which the CSD's staff read.
"""
