"""The process: its handshake with go-plugin, and its end."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any, NoReturn

import grpc

from ._schema import Component
from ._service import Service
from ._wire import MAX_MESSAGE

PROTOCOL_VERSION = 1
SERVING = b"\x08\x01"  # a HealthCheckResponse


def serve(*components: Component, depends_on: Iterable[str | os.PathLike[str]] = ()) -> NoReturn:
    """Serve some components until the host is done with them or dies. Nothing may be printed to standard output before this.

    depends_on lists the files that their answers depend on, such as a C library or a file of parameters. A change to
    one then counts as a change to the plugin, for the cache, a cluster and a lock. A path is absolute, or relative to
    the folder of the program, behind any link to it. Each must be a regular file that the plugin does not write to.

    Started by hand with --debug, as under a debugger, it prints how to attach the host to it.
    """
    if isinstance(depends_on, str):  # it would be taken letter by letter
        raise TypeError(f"depends_on takes a list of paths, as in depends_on=[{depends_on!r}]")
    service = Service(components, [os.fspath(path) for path in depends_on])
    if "--debug" in sys.argv[1:]:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with tempfile.TemporaryDirectory(prefix="krigo", dir="/tmp") as folder:
            name = os.path.basename(sys.argv[0]).removeprefix("krigo-plugin-")
            _listen(service, f"{folder}/socket", f"KRIGO_PLUGIN_ATTACH={name}={folder}/socket")
        sys.exit()
    if os.environ.get("KRIGO_PLUGIN") != "derivatives-risk":
        sys.exit("This is a plugin, which krigo starts. Try: krigo plugin test " + sys.argv[0])
    socket = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
    if os.environ.get("KRIGO_PLUGIN_LIFELINE"):
        _watch_host(socket)
    _listen(service, socket, f"1|{PROTOCOL_VERSION}|unix|{socket}|grpc")
    os._exit(0)  # without waiting for a call that is stuck


def _watch_host(socket: str) -> None:
    """End the process group once standard input closes. A thread could not, while a library holds the interpreter's lock."""
    script = 'read _; rm -f "$1"; rmdir "${1%/*}"; kill -KILL 0'
    subprocess.Popen(["/bin/sh", "-c", script, "watch", socket], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _listen(service: Service, socket: str, greeting: str) -> None:
    done = Event()

    def shut_down(request: bytes, context: Any) -> bytes:
        context.add_callback(done.set)
        return b""

    def single(name: str, method: str, handle: Any) -> Any:
        return grpc.method_handlers_generic_handler(name, {method: grpc.unary_unary_rpc_method_handler(handle)})

    server = grpc.server(
        ThreadPoolExecutor(32), options=[("grpc.max_receive_message_length", MAX_MESSAGE), ("grpc.max_send_message_length", MAX_MESSAGE)],
        handlers=[
            service.handler(),
            single("grpc.health.v1.Health", "Check", lambda request, context: SERVING),
            single("plugin.GRPCController", "Shutdown", shut_down),
        ],
    )
    server.add_insecure_port(f"unix:{socket}")
    server.start()
    stdout: Any = sys.stdout
    stdout.reconfigure(line_buffering=True)  # so that a dying plugin's last words get out
    print(greeting)
    try:
        done.wait()
    except KeyboardInterrupt:
        server.stop(0)
