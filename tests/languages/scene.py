from tests.scenes import Route


def routes(csd):
    return [Route("languages.choose", ("participant", "viewer"))]
