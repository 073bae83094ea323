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
ENTERS = 10_000
WARM_UP = 2_000
# Each client waits up to this long between a screen and its next Enter.
THINKING_SECONDS = 0.1
PATIENCE_SECONDS = 60
TARGET_MS = 1.0

END = b"\xff\xef"
MARK = "FORM".encode("cp037")
# Erase/Write with 20 rows of text, and an input field.
FORM = b"\xf5\xc3\x1d\x60" + MARK + b"\xc1" * 1600 + b"\x1d\x40\x13" + END
# Enter and the first byte of the cursor's address. The second byte numbers the client.
ENTER = b"\x7d\x40"
INFOFRAME = 0x0A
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
    number: int = 0


@dataclass
class Tap:
    """One of DLSw's two connections, relayed so that each bridge can be timed by itself."""

    source: socket.socket
    onward: socket.socket
    heard: bytes = b""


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
        # The port that each of the tap's listeners relays to.
        self.tapped: dict[socket.socket, int] = {}
        self.client_of_lu: dict[int, int] = {}
        # For each client, when its Enter passed the tap, and when the last of its screen did.
        self.passed: dict[int, list[float]] = {}
        self.gateway_times: list[float] = []

    def tap(self, port: int) -> int:
        """Gives a port that relays to `port`."""
        listener = socket.create_server(("127.0.0.1", 0))
        self.selector.register(listener, selectors.EVENT_READ)
        self.tapped[listener] = port
        return int(listener.getsockname()[1])

    def accept(self, listener: socket.socket) -> None:
        connection = listener.accept()[0]
        if listener is self.listener:
            return self.add(connection, is_host=True)
        onward = call(self.tapped[listener])
        onward.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.selector.register(connection, selectors.EVENT_READ, Tap(connection, onward))

    def relay(self, tap: Tap) -> None:
        more, now = tap.source.recv(65536), time.perf_counter()
        require(bool(more), "a DLSw connection was closed")
        tap.onward.sendall(more)
        tap.heard += more
        while len(tap.heard) >= 16 and len(tap.heard) >= (size := tap.heard[1] + int.from_bytes(tap.heard[2:4], "big")):
            kind, piu, tap.heard = tap.heard[14], tap.heard[16:size], tap.heard[size:]
            if kind != INFOFRAME:
                continue
            destination, origin, data = piu[2], piu[3], piu[9:]
            if origin > 1 and data.startswith(ENTER):
                self.client_of_lu[origin] = data[2] & 0x3F
                self.passed[data[2] & 0x3F] = [now, now]
            elif destination in self.client_of_lu and data:
                self.passed[self.client_of_lu[destination]][1] = now

    def add(self, connection: socket.socket, is_host: bool) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        end = End(connection, is_host, number=len(self.selector.get_map()) % 64)
        self.selector.register(connection, selectors.EVENT_READ, end)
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
            if passed := self.passed.get(client.number):
                self.gateway_times.append(passed[1] - passed[0])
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
                if isinstance(key.data, End):
                    self.hear(key.data)
                elif isinstance(key.data, Tap):
                    self.relay(key.data)
                elif isinstance(key.fileobj, socket.socket):
                    self.accept(key.fileobj)
            if self.thinking and self.thinking[0][0] <= time.perf_counter():
                client = heapq.heappop(self.thinking)[2]
                client.entered_at = time.perf_counter()
                client.socket.sendall(ENTER + bytes([0x40 | client.number]) + END)

    def close(self) -> None:
        for key in list(self.selector.get_map().values()):
            if isinstance(key.data, Tap):
                key.data.onward.close()
            if isinstance(key.fileobj, socket.socket):
                key.fileobj.close()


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
def bridges(scheme: str, tapped: bool, bench: Bench, folder: Path) -> Iterator[tuple[int, list[int]]]:
    """Runs `gateway` and `attach` on one line. Gives the clients' port and the two process IDs."""
    config = folder / "displays.toml"
    config.write_text("[[device]]\n" * CLIENTS)
    line, back, clients = (free_port() for _ in range(3))
    lines = [f"{scheme}://127.0.0.1:{line}"] * 2
    if scheme == "dlsw":
        ports = [(near, bench.tap(far) if tapped else far) for near, far in [(line, back), (back, line)]]
        lines = [f"dlsw://127.0.0.1:{far}?local=127.0.0.1:{near}" for near, far in ports]
    commands = [
        ["gateway", "--line", lines[0], "--host", f"127.0.0.1:{bench.port}"],
        ["attach", "--line", lines[1], "--tn3270", str(clients)],
    ]
    with contextlib.ExitStack() as stack:
        log, ids = stack.enter_context((folder / f"{scheme}.log").open("wb")), []
        for command in commands:
            arguments = [str(build("bluewire")), *command, "--config", str(config)]
            process = stack.enter_context(subprocess.Popen(arguments, stderr=log))
            stack.callback(process.kill)
            ids.append(process.pid)
        yield clients, ids


def resident_kib(process: int) -> int:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0])


def measure(scheme: str | None, folder: Path, tapped: bool = False) -> tuple[Bench, list[int]]:
    """The finished run, and how much each process grew in KiB."""
    with contextlib.ExitStack() as stack:
        bench = stack.enter_context(contextlib.closing(Bench()))
        port, processes = stack.enter_context(bridges(scheme, tapped, bench, folder)) if scheme else (bench.port, [])
        for _ in range(CLIENTS):
            bench.add(call(port), is_host=False)
        bench.run_until(WARM_UP)
        before = [resident_kib(process) for process in processes]
        bench.run_until(WARM_UP + ENTERS)
        require(bench.clients_ready == CLIENTS, "a client never got its screen")
        growth = [resident_kib(process) - size for process, size in zip(processes, before)]
    return bench, growth


def print_times(path: str, seconds: list[float], growth: list[int], has_target: bool = False) -> bool:
    """Prints a row, and says whether it meets the target, if it has one."""
    times = sorted(seconds[WARM_UP:])
    median, slow = (times[len(times) * share // 100] * 1000 for share in (50, 99))
    met = not has_target or (slow < TARGET_MS and max(growth) <= 1024)
    target = f"{TARGET_MS:g}" * has_target + ("" if met else ", **missed**")
    print_row(path, f"{median:.2f}", f"{slow:.2f}", target, " and ".join(map(str, growth)))
    return met


def report(folder: Path) -> bool:
    """Prints the table, and says whether the target was met."""
    print_heading("Path", "Median, ms", "99th percentile, ms", "Target", "Growth, KiB")
    print_times("Straight to the host", measure(None, folder)[0].times, [])
    bench, growth = measure("dlsw", folder)
    print_times("Both bridges, on `dlsw://`", bench.times, growth)
    bench, growth = measure("dlsw", folder, tapped=True)
    require(len(bench.gateway_times) == len(bench.times), "the tap missed an Enter")
    attach_times = [whole - far for whole, far in zip(bench.times, bench.gateway_times)]
    print_times("The same, through the tap", bench.times, growth)
    met = print_times("Of that, the client and `attach`", attach_times, growth[1:], has_target=True)
    met &= print_times("Of that, `gateway` and the host", bench.gateway_times, growth[:1], has_target=True)
    # These lines add the wait for a poll, which is the protocol's and not a bridge's.
    for scheme in ["ibm3705-sdlc", "hercules-bsc"]:
        bench, growth = measure(scheme, folder)
        print_times(f"Both bridges, on `{scheme}://`", bench.times, growth)
    return met
