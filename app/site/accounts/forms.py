"""The forms of signing in, and of one's own account."""

from flask_wtf import FlaskForm
from wtforms import EmailField, Field, PasswordField, StringField
from wtforms.validators import EqualTo, InputRequired, Length, Regexp

from app.site.accounts.passwords import LONGEST, SHORTEST


def _password(label: str, *validators: object, description: str = "") -> Field:
    limit = Length(max=LONGEST, message=f"A password has at most {LONGEST} characters.")
    return PasswordField(label, [InputRequired("Enter the password."), limit, *validators], description=description)


class EmailForm(FlaskForm):
    email = EmailField(
        "Email",
        [InputRequired("Enter your email."), Length(max=254), Regexp(r"[^\x00-\x1f]+\Z", message="Enter an email.")],
    )


class SignInForm(EmailForm):
    password = _password("Password")


class CodeForm(FlaskForm):
    code = StringField("Code", [InputRequired("Enter the code."), Length(max=400)])


class NewPasswordForm(FlaskForm):
    password = _password(
        "New password", description=f"{SHORTEST} characters or more. A few unrelated words make a good one."
    )
    again = _password("Repeat it", EqualTo("password", "The two passwords differ."))


class ChangePasswordForm(NewPasswordForm):
    current = _password("Current password")
