"""The commands with which a CSD corrects a translation, or adds a language."""

import click

from app import catalogues
from app.home import home_path
from app.language import ENGLISH


@click.group()
def language() -> None:
    """Check or start the translations in the home's folder `languages`."""


@language.command()
def check() -> None:
    """Check the CSD's own .po files, and say how complete each language is."""
    languages, texts = catalogues.Languages(home_path()), catalogues.sources()
    for each in languages.values():
        done = len(texts) if each is ENGLISH else len(each.messages.keys() & texts)
        click.echo(f"{each.code}  {each.name}: {done:,} of {len(texts):,} texts")


@language.command()
@click.argument("code")
def template(code: str) -> None:
    """Print a .po file for the language CODE, such as de: every text, with the translations that it has so far."""
    languages = catalogues.Languages(home_path())
    known = languages.first_of(code)
    forms = {key: (text,) for key, text in known.messages.items()} | dict(known.plurals)
    entries = (entry._replace(forms=forms.get(key, ())) for key, entry in catalogues.sources().items())
    click.echo(catalogues.written(code, entries).encode(), nl=False)


COMMANDS = [language]
