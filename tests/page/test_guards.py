"""The server answers only its own page."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest

import pages

pytest.importorskip("nicegui")
SOCKET = "_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE |= {"Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA=="}


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with pages.served(tmp_path_factory.mktemp("page")) as printed:
        yield urlsplit(printed)


def status(address, path, **headers):
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_the_token_is_needed(address):
    assert (address.hostname, status(address, address.path)) == ("127.0.0.1", 200)
    for path in ("/", address.path[:-2] + "/", f"/{SOCKET}", "/favicon.ico", "/docs", "/%C3%A9/"):
        assert status(address, path) == 403


def test_another_host_name_is_refused(address):
    assert status(address, address.path, Host=f"localhost:{address.port}") == 200
    assert status(address, address.path, Host=f"example.test:{address.port}") == 403


def test_another_origin_is_refused(address):
    assert status(address, address.path + SOCKET, Origin=f"http://{address.netloc}", **UPGRADE) == 101
    for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
        assert status(address, address.path, Origin=origin) == 403
        assert status(address, address.path + SOCKET, Origin=origin, **UPGRADE) == 403


def test_a_port_that_is_taken_and_a_missing_file_are_bad_input(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("open", "--no-browser", "--port", str(taken.getsockname()[1]))
    assert (done.returncode, "--port" in done.stderr) == (2, True)
    assert cli("open", "--no-browser", "absent.toml").returncode == 2
