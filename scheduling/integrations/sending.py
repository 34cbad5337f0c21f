"""One attempt to hand a delivery to a webhook's receiver or to the mail server."""

import base64
import hmac
import time
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from importlib.metadata import version
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from django.core.mail import EmailMessage

from scheduling.integrations.models import SECRET_PREFIX, Delivery, Webhook

TIMEOUT_SECONDS = 10


class Outcome(NamedTuple):
    delivered: bool
    result: str
    """The receiver's answer, or the error, as the protocol or the system words it."""


def send(delivery: Delivery) -> Outcome:
    try:
        return _post(delivery, delivery.webhook) if delivery.webhook else _mail(delivery)
    except (OSError, HTTPException, ValueError) as error:
        return Outcome(False, str(error) or type(error).__name__)


def signature(secret: str, key: str, timestamp: str, body: str) -> str:
    """Sign as the Standard Webhooks specification says, so that its libraries can verify it."""
    signing_key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(signing_key, f"{key}.{timestamp}.{body}".encode(), "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _post(delivery: Delivery, webhook: Webhook) -> Outcome:
    """A redirect is not followed: events go only to the address that an administrator gave."""
    address, key, timestamp = urlsplit(webhook.url), str(delivery.key), str(int(time.time()))
    headers = {
        "Content-Type": "application/json",
        "User-Agent": f"Tablero/{version('tablero')}",
        "webhook-id": key,
        "webhook-timestamp": timestamp,
        "webhook-signature": signature(webhook.secret, key, timestamp, delivery.body),
    }
    target = (address.path or "/") + (f"?{address.query}" if address.query else "")
    connect = HTTPSConnection if address.scheme == "https" else HTTPConnection
    with closing(connect(address.netloc, timeout=TIMEOUT_SECONDS)) as connection:
        path = quote(target, safe="%/?=&:@!$'()*+,;")
        connection.request("POST", path, delivery.body.encode(), headers)
        with connection.getresponse() as answer:
            return Outcome(200 <= answer.status < 300, f"HTTP {answer.status} {answer.reason}")


def _mail(delivery: Delivery) -> Outcome:
    headers = {"Message-ID": f"<{delivery.key}@tablero>", "Auto-Submitted": "auto-generated"}
    to = [str(delivery.subscription)]
    EmailMessage(delivery.title, delivery.body, to=to, headers=headers).send()
    return Outcome(True, "SMTP 250")
