"""What the checks against real trackers share: a server on 127.0.0.1, and fetches from it."""

import io
import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import bayes_srgm as bs
from bayes_srgm.cli import main as command


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return int(free.getsockname()[1])


@contextmanager
def serving(words: Sequence[str], port: int, **options: Any) -> Iterator[None]:
    """Runs a command, and waits until it listens on the port."""
    with subprocess.Popen(words, **options) as server:
        try:
            while server.poll() is None:
                try:
                    socket.create_connection(("127.0.0.1", port)).close()
                    break
                except OSError:
                    time.sleep(0.2)
            else:
                sys.exit(f"{words[0]} did not start.")
            yield
        finally:
            server.kill()


def fetched(url: str, path: Path, *words: str) -> dict[str, Any]:
    """What a fetch stores, without the time of the fetch."""
    assert command(["fetch", url, "-o", str(path), "--no-config", *words]) == 0
    return dict(json.loads(path.read_text()), fetched="")


def is_known(source: str, *words: str) -> bool:
    """Whether the gate can judge a source."""
    with redirect_stdout(io.StringIO()) as output:
        assert command(["gate", source, "--at-most", "999", "--json", "--no-config", *words]) < 2
    return bool(json.loads(output.getvalue())["gate"]["known"])


def check_refusals(variable: str, cases: Sequence[tuple[str, str, str]]) -> None:
    """Each case has a token, a URL, and words that the error must have."""
    for token, url, message in cases:
        os.environ[variable] = token
        try:
            bs.read(url)
        except bs.InputError as error:
            if message not in str(error):
                raise
        else:
            sys.exit(f"No error, where {message!r} was expected.")
    print("An unknown project, a wrong token and a private project each have their message.")
