"""The web server, on loopback only, and the loop that feeds it."""

from __future__ import annotations

import contextlib
import io
import time
from collections.abc import Callable, Iterator

import viser

LOOPBACK = "127.0.0.1"
FRAME_SECONDS = 1 / 30


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Never open viser's tunnel to the internet, whatever a page asks."""


@contextlib.contextmanager
def serving(port: int, title: str) -> Iterator[viser.ViserServer]:
    """Listen on `port`, or on the next free one."""
    with contextlib.redirect_stdout(io.StringIO()):  # viser's banner
        server = _PrivateServer(LOOPBACK, port, title, verbose=False)
    try:
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        server.gui.main_panel.set_width(400)
        yield server
    finally:
        with contextlib.redirect_stdout(io.StringIO()):
            server.stop()


def animate(server: viser.ViserServer, update: Callable[[float], None]) -> None:
    """Call `update` for ever with the seconds since the last call; 0 while no page is open."""
    last = time.monotonic()
    while True:
        now = time.monotonic()
        update(now - last if server.get_clients() else 0.0)
        last = now
        time.sleep(max(now + FRAME_SECONDS - time.monotonic(), 0.002))
