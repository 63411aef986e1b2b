"""How secrets are stored: hashed where they are only compared, sealed where they must be read again."""

import secrets
from base64 import urlsafe_b64decode, urlsafe_b64encode
from hashlib import sha256

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

_SCHEME, _NONCE_BYTES = "aes256gcm", 12


def digest(secret: str) -> str:
    """Only for random secrets of 128 bits or more, which need no salt."""
    return sha256(secret.encode()).hexdigest()


def _cipher(key: str) -> AESGCM:
    return AESGCM(HKDF(SHA256(), 32, salt=None, info=b"csdr-portal sealing").derive(key.encode()))


def seal(key: str, owner: str, text: str) -> str:
    """The result opens only for the same `owner`, so it cannot be moved to another row."""
    nonce = secrets.token_bytes(_NONCE_BYTES)
    return f"{_SCHEME}:{urlsafe_b64encode(nonce + _cipher(key).encrypt(nonce, text.encode(), owner.encode())).decode()}"


def unseal(key: str, owner: str, sealed: str) -> str | None:
    """None if it was sealed with another key, or altered."""
    try:
        data = urlsafe_b64decode(sealed.removeprefix(f"{_SCHEME}:"))
        return _cipher(key).decrypt(data[:_NONCE_BYTES], data[_NONCE_BYTES:], owner.encode()).decode()
    except (InvalidTag, ValueError):
        return None
