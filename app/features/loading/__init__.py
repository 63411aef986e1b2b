"""Loading and withdrawing files, applying settings, and the staff pages for them."""
