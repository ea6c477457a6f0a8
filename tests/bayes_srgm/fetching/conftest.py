import os
import re
import socket
import time
from types import SimpleNamespace

import pytest

from .stand_ins import STAND_INS, TOKEN


@pytest.fixture(autouse=True)
def _only_this_machine(monkeypatch):
    """No real token is in reach, and no address but 127.0.0.1."""
    for name in list(os.environ):
        if re.match(
            "(GH|GITHUB|GL|GITLAB|GITEA|FORGEJO|JIRA|BUGZILLA|REDMINE|AZURE)_|.*_PROXY",
            name.upper(),
        ):
            monkeypatch.delenv(name)
    lookup = socket.getaddrinfo

    def local(host, *args, **kwargs):
        assert host == "127.0.0.1"
        return lookup(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", local)


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds of each wait, none of which takes place."""
    asked = []
    clock = SimpleNamespace(time=time.time, sleep=asked.append)
    for module in ("bayes_srgm.fetching.connection", "urllib3.util.retry"):
        monkeypatch.setattr(f"{module}.time", clock)
    return asked


@pytest.fixture
def serve():
    started = []

    def start(kind, count=200, tls=None):
        started.append(kind(count, tls))
        return started[-1]

    yield start
    for server in started:
        server.close()


@pytest.fixture(params=STAND_INS, ids=lambda kind: kind.__name__)
def server(request, serve):
    return serve(request.param)


@pytest.fixture
def fetch(run):
    """Gives the exit status and all that was printed."""

    def call(server, *words, output="bugs.json"):
        status, out, err = run("fetch", server.url, "--tracker", server.name, "-o", output, *words)
        return status, out + err

    return call


@pytest.fixture
def sign_in(monkeypatch):
    def set_variables(server, token=TOKEN, host=None):
        for name, value in zip(server.variables, (token, host or server.site), strict=True):
            monkeypatch.setenv(name, value)

    return set_variables
