"""What each role may do."""

from enum import Enum

from app.rules.enums import StoredCode


class Role(StoredCode):
    PARTICIPANT = "participant"
    VIEWER = "viewer"
    STAFF = "staff"
    MANAGER = "manager"
    ADMIN = "admin"


class Permission(Enum):
    PUBLIC = "needs no sign-in"
    READ = "read what is in the user's scope"
    ACT_FOR_FIRM = "appeal and notify in a participant's name"
    CORRESPOND = "write in an appeal's thread, from either end"
    RECONCILE = "compare a participant's own figures with its penalties"
    FOLLOW = "keep saved views and alerts of a participant's penalties"
    PASS_ON = "see a participant's own clients, which the CSD's users never do"
    OVERSEE = "read the CSD's own pages"
    OPERATE = "load files and decide"
    ADMINISTER = "manage every user"
    MANAGE_USERS = "manage the users within one's own rights; a firm's administrator has it too"


_P = Permission
ROLES: dict[str, frozenset[Permission]] = {
    Role.PARTICIPANT: frozenset({_P.READ, _P.ACT_FOR_FIRM, _P.RECONCILE, _P.FOLLOW, _P.PASS_ON, _P.CORRESPOND}),
    Role.VIEWER: frozenset({_P.READ, _P.RECONCILE, _P.FOLLOW, _P.PASS_ON}),
    Role.STAFF: frozenset({_P.READ, _P.OVERSEE, _P.OPERATE, _P.CORRESPOND}),
    Role.MANAGER: frozenset({_P.READ, _P.OVERSEE}),
    Role.ADMIN: frozenset({_P.READ, _P.OVERSEE, _P.OPERATE, _P.CORRESPOND, _P.ADMINISTER, _P.MANAGE_USERS}),
}
FIRM_ROLES = (Role.PARTICIPANT, Role.VIEWER)
OPERATOR_ROLES = tuple(role for role, permissions in ROLES.items() if _P.OPERATE in permissions)
