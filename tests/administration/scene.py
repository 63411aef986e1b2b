from app.site.accounts import links
from app.site.accounts.users import Rights, named_user
from tests.scenes import ANYONE, CSD_USERS, OPERATORS, Route
from tests.support import ALDER

ADMIN = ("admin",)  # the walk's firms have no administrator: `test_firm_administrators` does that


def routes(csd):
    email = csd.add_user("viewer", ALDER)
    with csd.home.db.write() as connection:
        person = {"user_id": named_user(connection, email).id}
        rights = Rights("viewer", frozenset({ALDER}))
        keys = [links.issue(connection, "test", f"new{n}@test.example", links.FOR_JOINING, rights).key for n in "123"]
    return [
        Route("recovery.forgotten", ANYONE),
        *(Route(f"users.{name}", ADMIN) for name in ("index", "invite", "sign_everyone_out")),
        Route("users.download", ADMIN, {"file_format": "xlsx"}),
        *(Route(f"users.{name}", ADMIN, person) for name in ("show", "rights", "user_link")),
        Route("users.let_in", ADMIN, person | {"what": "reset"}),
        Route("users.shut_out", ADMIN, person | {"what": "disable"}),
        Route("users.invitation_link", ADMIN, {"key": keys[0]}),
        Route("users.invite_again", ADMIN, {"key": keys[1]}),
        Route("users.withdraw", ADMIN, {"key": keys[2]}),
        Route("participants.index", CSD_USERS),
        Route("participants.show", CSD_USERS, {"bic": ALDER}),
        Route("participants.add", OPERATORS),
        Route("participants.change", OPERATORS, {"bic": ALDER}),
    ]
