"""Companies' networks: whose certificates are trusted, and what a failed connection means."""

import os
import ssl
from collections.abc import Iterator
from typing import Any

from requests import RequestException
from requests.adapters import HTTPAdapter
from requests.exceptions import InvalidProxyURL, InvalidSchema, ProxyError

from point_estimation.common import InputError

# Requests reads the last two itself.
_BUNDLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
# OpenSSL's codes for a certificate that is not yet or no longer valid, and for another host's.
_OUT_OF_DATE = (9, 10)
_OTHER_HOST = (62, 64)


def _trusted() -> ssl.SSLContext:
    """The system's authorities and those of any bundle that is named. Requests adds Mozilla's."""
    import truststore

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    for variable in _BUNDLES:
        path = os.environ.get(variable)
        if not path or os.path.isdir(path):
            continue
        try:
            context.load_verify_locations(path)
        except OSError:
            raise InputError(
                f"{variable} names {path!r}, which is not a file of certificates in PEM format."
            ) from None
    return context


class TrustingAdapter(HTTPAdapter):
    """It trusts the same authorities for a tracker, and for a proxy on the way to it."""

    def __init__(self, **options: Any) -> None:
        self._context = _trusted()
        super().__init__(**options)

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, ssl_context=self._context, **options)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        if not proxy.lower().startswith("socks"):
            options["proxy_ssl_context"] = self._context
        return super().proxy_manager_for(proxy, ssl_context=self._context, **options)


def adapter_for(scheme: str, retry: Any) -> HTTPAdapter:
    kind = TrustingAdapter if scheme == "https" else HTTPAdapter
    return kind(max_retries=retry)


def _causes(error: BaseException) -> Iterator[BaseException]:
    """The error and those within it. Requests and urllib3 each wrap the one below."""
    yield error
    inner = (*error.args, getattr(error, "reason", None), error.__cause__)
    for cause in dict.fromkeys(x for x in inner if isinstance(x, BaseException)):
        yield from _causes(cause)


def explained(error: RequestException, host: str, scheme: str) -> str:
    """A message with the cause of a failed connection, and the setting that mends it.

    A proxy's address may hold a password, so the error's own text is never shown.
    """
    causes = list(_causes(error))
    variable = f"{scheme.upper()}_PROXY"
    is_proxy = isinstance(error, ProxyError | InvalidProxyURL | InvalidSchema)
    whose = f"the proxy in {variable}" if is_proxy else host
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return _of_certificate(cause, whose)
    if is_proxy and any("failed: 407" in str(cause) for cause in causes):
        return proxy_login(scheme)
    if is_proxy:
        return (
            f"The proxy in {variable} did not connect to {host}. Check that setting. If the "
            f"tracker is within your network, add {host} to NO_PROXY."
        )
    if any(isinstance(cause, ssl.SSLError) for cause in causes):
        return (
            f"{host} did not set up an encrypted connection. Check the URL's port, and whether it "
            f"should begin with http://."
        )
    return (
        f"No whole reply came from {host} ({type(error).__name__}). Check the URL and the "
        f"network. If yours needs a proxy, set {variable}."
    )


def proxy_login(scheme: str) -> str:
    return (
        f"The proxy wants a login, or refused the one that it was given. Set "
        f"{scheme.upper()}_PROXY to http://USER:PASSWORD@HOST:PORT."
    )


def _of_certificate(error: ssl.SSLCertVerificationError, whose: str) -> str:
    code = getattr(error, "verify_code", None)
    if code in _OUT_OF_DATE:
        return (
            f"The certificate of {whose} has expired, or is not yet valid. Check this machine's "
            f"clock, or ask for the certificate to be renewed."
        )
    if code in _OTHER_HOST:
        return f"The certificate of {whose} is for another name. Use that name in the address."
    return (
        f"The certificate of {whose} is not trusted ({getattr(error, 'verify_message', error)}). "
        f"If your company signs its own, add its authority to the system's certificates, or set "
        f"SSL_CERT_FILE to a PEM file that holds it."
    )
