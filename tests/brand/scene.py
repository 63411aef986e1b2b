from PIL import Image

from app.site.brand import logo
from tests.scenes import ANYONE, Route


def routes(csd):
    Image.new("RGB", (60, 20), "teal").save(file := csd.folder / "logo.png")
    csd.run("logo", file)
    with csd.home.db.read() as connection:
        digest = logo.latest(connection)
    return [Route("brand.colours", ANYONE, {"colour": "0b6b73"}), Route("brand.picture", ANYONE, {"digest": digest})]
