"""A form loses nothing and acts once. It holds for every form that has `ui.csrf()`, with no code in its view."""
