"""What the walk over every route needs from each feature.

A feature's `tests/<feature>/scene.py` has `routes(csd)`. It adds the feature's objects, between Alder and Birch
only, and says of each of its routes who may use it and how to address it. The walk has already loaded
`pair("M1")` for 2 November 2026, and the clock stands at `support.NOW`; a scene that moves it moves it back.
"""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple

ANYONE = ("anonymous", "participant", "viewer", "staff", "manager", "admin")
SIGNED_IN = ANYONE[1:]
CSD_USERS = ("staff", "manager", "admin")
OPERATORS = ("staff", "admin")
CLERKS = ("participant",)
FIRMS_OWN = "Alder-confidential"  # in whatever Alder writes for itself, which not even the CSD may see


class Route(NamedTuple):
    endpoint: str
    roles: tuple
    values: dict | None = None  # for `url_for`, as a user of Alder would use them
    # For an object that is Alder's: other values, for one that does not exist. Cedar must get the same answer.
    absent: dict | None = None
    # For an API route that takes a body: `json`, or `data` with each file as (bytes, name).
    body: dict | None = None
    # The object is another user's own, such as a token, and so is not found by any of the walk's.
    personal: bool = False


def all_routes(csd):
    # The API's is last, as it uses what the others add.
    scenes = sorted(Path(__file__).parent.glob("*/scene.py"), key=lambda path: (path.parent.name == "api", path))
    return [route for path in scenes for route in import_module(f"tests.{path.parent.name}.scene").routes(csd)]
