"""What every page needs: the request's context, accounts, notifications and approvals."""
