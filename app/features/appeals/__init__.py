"""Appeals, and the decisions and corrections of staff."""
