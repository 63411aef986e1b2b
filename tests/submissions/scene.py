from tests.scenes import SIGNED_IN, Route


def routes(csd):
    return [Route(f"unsent.{name}", SIGNED_IN, {"digest": "0" * 64}, personal=True) for name in ("show", "discard")]
