"""What guards every request, and the routes beside Dash's own: upload and health."""

import ipaddress
import re
import secrets
import socket
from functools import cache
from urllib.parse import urlsplit

from dash import Dash
from flask import Response, g, request
from flask_compress import Compress

from ramanem.errors import LimitError, RamanemError
from ramanem.service.config import Config
from ramanem.service.store import Store
from ramanem.support import limits

COOKIE = "ramanem-owner"
UPLOAD_TYPE = "application/x-ramanem-upload"  # a form on another site cannot send this type
_YEAR = 365 * 86_400


def owner() -> str:
    """The random token that ties uploads to one browser."""
    token = request.cookies.get(COOKIE, "")
    if re.fullmatch("[0-9a-f]{32}", token):
        return token
    return str(g.setdefault("new_owner", secrets.token_hex(16)))


def _is_loopback(name: str) -> bool:
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return name == "localhost" or name.endswith(".localhost")
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _host_is_allowed(allowed: frozenset[str]) -> bool:
    """A foreign name on a loopback connection is a web page that has pointed its own name at this machine."""
    try:
        host = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        return False
    if _is_loopback(host) or host in allowed | {"0.0.0.0", socket.gethostname().lower()}:
        return True
    return not allowed and not _is_loopback(request.remote_addr or "127.0.0.1")


@cache
def _headers(app: Dash) -> dict[str, str]:
    """Dash adds a script of its own at the first request, so these cannot be made before."""
    return {
        "Content-Security-Policy": (
            f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; style-src 'self' 'unsafe-inline'; "
            "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        ),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
    }


def protect(app: Dash, config: Config, store: Store) -> None:
    """Add the guards, compression and routes to the app's Flask server."""
    server = app.server
    server.config.update(MAX_CONTENT_LENGTH=limits.REQUEST_BYTES, COMPRESS_ALGORITHM=["gzip"], COMPRESS_LEVEL=2)
    Compress(server)

    def guard() -> Response | None:
        if not _host_is_allowed(config.allowed_hosts):
            return Response(
                "This host name is not allowed. Use localhost, or list it in RAMANEM_ALLOWED_HOSTS.\n",
                400,
                mimetype="text/plain",
            )
        if request.endpoint != "upload":
            request.max_content_length = limits.CALLBACK_BYTES
            if (request.content_length or 0) > limits.CALLBACK_BYTES:
                return Response(
                    f"Too large: a request may have {limits.CALLBACK_BYTES:,} bytes.\n", 413, mimetype="text/plain"
                )
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, guard)

    @server.after_request
    def finish(response: Response) -> Response:
        response.headers.update(_headers(app))
        if response.mimetype == "text/html" and response.status_code == 200:
            owner()
        if "new_owner" in g:
            response.set_cookie(
                COOKIE,
                g.new_owner,
                _YEAR,
                path=config.url_prefix,
                httponly=True,
                samesite="Lax",
                secure=request.is_secure,
            )
        return response

    @server.post(f"{config.url_prefix}upload")
    def upload() -> tuple[dict[str, str], int]:
        if request.mimetype != UPLOAD_TYPE:
            return {"message": "Uploads come from the page."}, 415
        length = request.content_length or 0
        try:
            limits.check(
                "the upload's size in bytes", length, limits.REQUEST_BYTES, "Use --data-dir or ramanem batch for more."
            )
            return {"key": store.receive(owner(), request.stream, length)}, 200
        except RamanemError as error:
            # A browser shows the answer only if it could finish sending. The page never sends more than the limit.
            while length <= limits.REQUEST_BYTES and request.stream.read(limits.MIB):
                pass
            return {"message": str(error)}, 413 if isinstance(error, LimitError) else 400

    @server.get(f"{config.url_prefix}health")
    def health() -> dict[str, str]:
        return {"status": "ok"}
