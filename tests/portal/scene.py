from tests.scenes import ANYONE, SIGNED_IN, Route


def routes(csd):
    return [
        Route("static", ANYONE, {"filename": "tokens.css"}),
        Route("portal.asset", ANYONE, {"name": "htmx.js"}),
        Route("portal.font", ANYONE, {"weight": "Bold"}),
        Route("portal.health", ANYONE),
        Route("portal.home", SIGNED_IN),
    ]
