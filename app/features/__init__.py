"""One package for each feature, with its tables, queries, actions, forms and views."""
