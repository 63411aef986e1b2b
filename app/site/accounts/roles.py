"""What each role may do."""

from enum import Enum


class Permission(Enum):
    PUBLIC = "needs no sign-in"
    READ = "read what is in the user's scope"
    ACT_FOR_FIRM = "appeal and notify in a participant's name"
    CORRESPOND = "write in an appeal's thread, from either end"
    RECONCILE = "compare a participant's own figures with its penalties"
    OVERSEE = "read the CSD's own pages"
    OPERATE = "load files and decide"
    ADMINISTER = "manage every user"
    MANAGE_USERS = "manage the users within one's own rights; a firm's administrator has it too"


_P = Permission
ROLES: dict[str, frozenset[Permission]] = {
    "participant": frozenset({_P.READ, _P.ACT_FOR_FIRM, _P.RECONCILE, _P.CORRESPOND}),
    "viewer": frozenset({_P.READ, _P.RECONCILE}),
    "staff": frozenset({_P.READ, _P.OVERSEE, _P.OPERATE, _P.CORRESPOND}),
    "manager": frozenset({_P.READ, _P.OVERSEE}),
    "admin": frozenset({_P.READ, _P.OVERSEE, _P.OPERATE, _P.CORRESPOND, _P.ADMINISTER, _P.MANAGE_USERS}),
}
FIRM_ROLES = ("participant", "viewer")
OPERATOR_ROLES = tuple(role for role, permissions in ROLES.items() if _P.OPERATE in permissions)
