"""The typeface of pages and PDFs: Roboto, under the Apache License 2.0.

Its figures are tabular, and it has the Latin, Greek and Cyrillic letters of all the EU's official languages.
"""

from importlib.resources import files
from pathlib import Path
from typing import Literal

FAMILY = "Portal Roboto"  # not its own name, so that another Roboto on the machine is never taken for it
WEIGHTS = {"Regular": 400, "Medium": 500, "Bold": 700}


def file(weight: str, kind: Literal["ttf", "woff2"]) -> Path:
    return Path(str(files("xstatic.pkg.roboto_fontface") / "data/fonts/roboto" / f"Roboto-{weight}.{kind}"))


def faces_for_print() -> str:
    """CSS. It names the TrueType files, since WeasyPrint would unpack a WOFF2 for each PDF."""
    return "".join(
        f'@font-face {{ font-family: "{FAMILY}"; font-weight: {WEIGHTS[weight]}; '
        f'src: url("{file(weight, "ttf").as_uri()}") }}'
        for weight in ("Regular", "Bold")
    )
