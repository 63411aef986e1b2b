"""Users, their credentials and their tokens."""

from app.phrases import Phrase

ADMINISTERS = Phrase("accounts.administers", "{role} and administrator")
OF_FIRMS = Phrase("accounts.of_firms", "{role} of {bics}")
LIMITED = Phrase("accounts.limited", "{rights}, limited to {accounts}")
RIGHTS_CHANGED = Phrase("accounts.rights_changed", "{new}; was {old}")

TITLE_INVITE = Phrase("accounts.title_invite", "Invite {email} as {rights}")
TITLE_RIGHTS = Phrase("accounts.title_rights", "Make {email} {rights}")
TITLE_ENABLE = Phrase("accounts.title_enable", "Enable {email} again, as {rights}")
TITLE_RESET = Phrase("accounts.title_reset", "Reset the sign-in of {email}")
BECOMES = Phrase("accounts.becomes", "{email} becomes {new}, instead of {old}.")
ENABLED = Phrase("accounts.enabled", "{email} is enabled again, as {rights}.")
RESET = Phrase(
    "accounts.reset", "{email} loses their password, second factor, single sign-on, sessions and API tokens."
)
INVITED = Phrase("accounts.invited", "{email} is invited as {rights}.")
INVITATION_BOUNCED = Phrase("accounts.invitation_bounced", "The invitation to {email} was not delivered")
LINK_BOUNCED = Phrase("accounts.link_bounced", "The sign-in link for {email} was not delivered")
BOUNCE_ADVICE = Phrase(
    "accounts.bounce_advice",
    "The mail server refused that address. If it is misspelled, invite the right one. Otherwise ask the CSD.",
)
MAY_APPROVE = Phrase(
    "accounts.may_approve", "This user may approve. Agree only if you know that the address is another person's own."
)
NO_MAIL = Phrase("accounts.no_mail", "There is no mail server, so ask the portal's operator for the link for {email}.")
LINK_SHOWN = Phrase("accounts.link_shown", "shown, to be passed on by hand")
ALL_SESSIONS = Phrase("accounts.all_sessions", "all sessions")

BY_LINK = Phrase("accounts.by_link", "by a link, from {address}")
AT_PROVIDER = Phrase("accounts.at_provider", "{subject} at {issuer}")
FACTOR_SET_UP = Phrase("accounts.factor_set_up", "set up")
FACTOR_REMOVED = Phrase("accounts.factor_removed", "removed")
NEW_RECOVERY_CODES = Phrase("accounts.new_recovery_codes", "new recovery codes")

TOKEN = Phrase("accounts.token", "token {token}, {name}")
READ_ONLY = Phrase("accounts.read_only", "{token}, read-only")
EXPIRING = Phrase("accounts.expiring", "{token}, for {days} days")

YOU_ARE_INVITED = Phrase("accounts.you_are_invited", "You are invited")
INVITATION = Phrase(
    "accounts.invitation", "You are invited to the portal for settlement penalties, as {rights}, by {sender}."
)
ADDRESS_TAKEN = Phrase(
    "accounts.address_taken",
    "{text}\n\nYour address already has a user there, so nothing has changed, and the sender has not been told. "
    "If you need these rights, ask the CSD.\n",
)
CHOOSE_PASSWORD = Phrase("accounts.choose_password", "Choose a new password")
PASSWORD_ASKED = Phrase(
    "accounts.password_asked",
    "Someone asked for a new password for your user. Any API tokens of yours work until you revoke them.",
)
SIGN_IN_RESET = Phrase("accounts.sign_in_reset", "Your sign-in was reset")
CHOOSE_ANEW = Phrase(
    "accounts.choose_anew", "An administrator has reset your password and second factor. Choose new ones here:"
)
WITH_LINK = Phrase(
    "accounts.with_link",
    "{text}\n\n{url}\n\nIt works once, until {until}. "
    "If you did not expect this, ignore it: nothing happens until the link is used.\n",
)
