"""The one way in which the product says no."""

from app.language import Translatable, tr


class Refusal(Exception):
    """A request that cannot be carried out. Its text is shown to the user; nothing was changed."""

    def __str__(self) -> str:
        """In the language of whoever catches it, if it was raised with `tr`, a label or a phrase."""
        text = self.args[0] if len(self.args) == 1 else None
        return tr(text) if isinstance(text, Translatable) else super().__str__()
