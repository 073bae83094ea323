"""The time from Enter to the next screen for 32 clients, through both bridges and with none."""

import contextlib
import heapq
import random
import selectors
import socket
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from inputs import TN3270
from measure import build, print_heading, print_row, require

CLIENTS = 32
ENTERS = 20_000
WARM_UP = 2_000
# Each client waits up to this long between a screen and its next Enter.
THINKING_SECONDS = 0.1
PATIENCE_SECONDS = 60
TARGET_MS = 1.0

END = b"\xff\xef"
MARK = "FORM".encode("cp037")
# Erase/Write with 20 rows of text, and an input field.
FORM = b"\xf5\xc3\x1d\x60" + MARK + b"\xc1" * 1600 + b"\x1d\x40\x13" + END
ENTER = b"\x7d\x40\x40" + END
# A client's side of RFC 1576, which refuses TN3270E.
ANSWERS = {
    b"\xff\xfd\x28": b"\xff\xfc\x28",
    b"\xff\xfd\x18": b"\xff\xfb\x18",
    b"\xff\xfa\x18\x01\xff\xf0": b"\xff\xfa\x18\x00IBM-3278-2\xff\xf0",
    b"\xff\xfd\x19": b"\xff\xfb\x19",
    b"\xff\xfb\x19": b"\xff\xfd\x19",
    b"\xff\xfd\x00": b"\xff\xfb\x00",
    b"\xff\xfb\x00": b"\xff\xfd\x00",
}


@dataclass
class End:
    """One end of a connection: the host's, or a client's."""

    socket: socket.socket
    is_host: bool
    heard: bytes = b""
    greeted: bool = False
    entered_at: float | None = None


class Bench:
    """A TN3270 host that answers each Enter with a form, and its clients, in one thread."""

    def __init__(self) -> None:
        self.listener = socket.create_server(("127.0.0.1", 0), backlog=CLIENTS)
        self.port = self.listener.getsockname()[1]
        self.selector = selectors.DefaultSelector()
        self.selector.register(self.listener, selectors.EVENT_READ)
        self.thinking: list[tuple[float, int, End]] = []
        self.random = random.Random(1)
        self.times: list[float] = []
        self.clients_ready = 0

    def add(self, connection: socket.socket, is_host: bool) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.selector.register(connection, selectors.EVENT_READ, End(connection, is_host))
        if is_host:
            connection.sendall(TN3270)

    def hear(self, end: End) -> None:
        more = end.socket.recv(65536)
        require(bool(more), "a connection was closed")
        end.heard += more
        if end.is_host:
            if end.heard.endswith(END) or (not end.greeted and b"\xff\xfd\x00" in end.heard):
                end.heard, end.greeted = b"", True
                end.socket.sendall(FORM)
            return
        if not end.greeted:
            asked = [question for question in ANSWERS if question in more]
            end.socket.sendall(b"".join(ANSWERS[question] for question in sorted(asked, key=more.find)))
        if end.heard.endswith(END):
            if MARK in end.heard:
                self.see_form(end)
            end.heard = b""

    def see_form(self, client: End) -> None:
        now = time.perf_counter()
        if client.entered_at is not None:
            self.times.append(now - client.entered_at)
        elif client.greeted:
            return
        self.clients_ready += not client.greeted
        client.greeted, client.entered_at = True, None
        due = now + self.random.uniform(0, THINKING_SECONDS)
        heapq.heappush(self.thinking, (due, id(client), client))

    def run_until(self, enters: int) -> None:
        deadline = time.perf_counter() + PATIENCE_SECONDS * 5
        while len(self.times) < enters:
            require(time.perf_counter() < deadline, "the screens stopped coming")
            wait = self.thinking[0][0] - time.perf_counter() if self.thinking else 1
            for key, _ in self.selector.select(max(wait, 0)):
                if key.data:
                    self.hear(key.data)
                else:
                    self.add(self.listener.accept()[0], is_host=True)
            if self.thinking and self.thinking[0][0] <= time.perf_counter():
                client = heapq.heappop(self.thinking)[2]
                client.entered_at = time.perf_counter()
                client.socket.sendall(ENTER)

    def close(self) -> None:
        for key in list(self.selector.get_map().values()):
            (key.data.socket if key.data else self.listener).close()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def call(port: int) -> socket.socket:
    for _ in range(PATIENCE_SECONDS * 10):
        with contextlib.suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port))
        time.sleep(0.1)
    raise TimeoutError("attach does not listen")


@contextlib.contextmanager
def bridges(scheme: str, host: int, folder: Path) -> Iterator[tuple[int, list[int]]]:
    """Runs `gateway` and `attach` on one line. Gives the clients' port and the two process IDs."""
    config = folder / "displays.toml"
    config.write_text("[[device]]\n" * CLIENTS)
    line, back, clients = (f"127.0.0.1:{free_port()}" for _ in range(3))
    lines = [f"{scheme}://{line}"] * 2
    if scheme == "dlsw":
        lines = [f"dlsw://{back}?local={line}", f"dlsw://{line}?local={back}"]
    commands = [
        ["gateway", "--line", lines[0], "--host", f"127.0.0.1:{host}"],
        ["attach", "--line", lines[1], "--tn3270", clients],
    ]
    with contextlib.ExitStack() as stack:
        log, ids = stack.enter_context((folder / f"{scheme}.log").open("wb")), []
        for command in commands:
            arguments = [str(build("bluewire")), *command, "--config", str(config)]
            process = stack.enter_context(subprocess.Popen(arguments, stderr=log))
            stack.callback(process.kill)
            ids.append(process.pid)
        yield int(clients.split(":")[1]), ids


def resident_kib(process: int) -> int:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0])


def measure(scheme: str | None, folder: Path) -> tuple[float, float, list[int]]:
    """The median and 99th percentile in milliseconds, and how much each process grew in KiB."""
    with contextlib.ExitStack() as stack:
        bench = stack.enter_context(contextlib.closing(Bench()))
        port, processes = stack.enter_context(bridges(scheme, bench.port, folder)) if scheme else (bench.port, [])
        for _ in range(CLIENTS):
            bench.add(call(port), is_host=False)
        bench.run_until(WARM_UP)
        before = [resident_kib(process) for process in processes]
        bench.run_until(WARM_UP + ENTERS)
        require(bench.clients_ready == CLIENTS, "a client never got its screen")
        growth = [resident_kib(process) - size for process, size in zip(processes, before)]
    times = sorted(bench.times[WARM_UP:])
    return times[len(times) // 2] * 1000, times[len(times) * 99 // 100] * 1000, growth


def report(folder: Path) -> bool:
    """Prints the table, and says whether the target was met."""
    print_heading("Path", "Median, ms", "99th percentile, ms", "Added at the 99th, ms", "Growth, KiB")
    median, straight, _ = measure(None, folder)
    print_row("Straight to the host", f"{median:.2f}", f"{straight:.2f}", "", "")
    met = True
    for scheme in ["dlsw", "ibm3705-sdlc", "hercules-bsc"]:
        median, slow, growth = measure(scheme, folder)
        added = f"{slow - straight:.2f}"
        # The other lines add the wait for a poll, which is the protocol's and not a bridge's.
        if scheme == "dlsw" and (slow - straight >= TARGET_MS or max(growth) > 1024):
            met, added = False, added + ", **missed**"
        path = f"`attach`, `{scheme}://`, `gateway`"
        print_row(path, f"{median:.2f}", f"{slow:.2f}", added, " and ".join(map(str, growth)))
    return met
