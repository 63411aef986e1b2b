"""The forms of signing in, and of one's own account."""

from flask_wtf import FlaskForm
from wtforms import BooleanField, EmailField, Field, PasswordField, StringField
from wtforms.validators import EqualTo, InputRequired, Length, Regexp

from app.language import label, tr
from app.site.accounts.passwords import LONGEST, SHORTEST


def _password(name: str, *validators: object, description: str = "") -> Field:
    limit = Length(max=LONGEST, message=tr("A password has at most {most} characters.", most=LONGEST))
    return PasswordField(name, [InputRequired(tr("Enter the password.")), limit, *validators], description=description)


class EmailForm(FlaskForm):
    email = EmailField(
        label("Email"),
        [
            InputRequired(label("Enter your email.")),
            Length(max=254),
            Regexp(r"[^\x00-\x1f]+\Z", message=label("Enter an email.")),
        ],
    )


class SignInForm(EmailForm):
    password = _password(label("Password"))


class CodeForm(FlaskForm):
    code = StringField(label("Code"), [InputRequired(label("Enter the code.")), Length(max=400)])


class NewPasswordForm(FlaskForm):
    password = _password(
        label("New password"),
        description=tr("{least} characters or more. A few unrelated words make a good one.", least=SHORTEST),
    )
    again = _password(label("Repeat it"), EqualTo("password", label("The two passwords differ.")))
    revoke_tokens = BooleanField(label("Revoke my API tokens too"))


class ChangePasswordForm(NewPasswordForm):
    current = _password(label("Current password"))
