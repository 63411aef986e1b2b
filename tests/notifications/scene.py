from tests.scenes import CSD_USERS, OPERATORS, SIGNED_IN, Route


def routes(csd):
    return [
        *(Route(f"notifications.{name}", SIGNED_IN) for name in ("index", "mark_read", "choose")),
        Route("notifications.follow", SIGNED_IN, {"key": 999_999}),
        Route("notifications.outbox_page", CSD_USERS),
        Route("notifications.send_again", OPERATORS),
    ]
