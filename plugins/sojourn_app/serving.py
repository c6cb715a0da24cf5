"""``sojourn app``: from a file to a Streamlit server."""

from __future__ import annotations

import contextlib
import io
import ipaddress
import pickle
import socket
import sys
import tempfile
import threading
import time
import webbrowser
from pathlib import Path
from typing import TextIO

from sojourn.support import library
from sojourn_app import REPLICATIONS
from sojourn_app.answering import AppModel
from sojourn_app.jobs import prepare
from sojourn_experiments import Experiment
from sojourn_experiments.api import Parser, UsageError, modelfile

_LOOPBACK, _PORTS = "127.0.0.1", range(8501, 8601)
_MISUSED = 2
_SCRIPT = "from sojourn_app import screen, serving\nscreen.fill_page(serving.served[0])\n"
#: These override Streamlit's own configuration files and environment variables.
_STREAMLIT = {
    "browser.gatherUsageStats": "false",
    "server.headless": "true",  # Otherwise it asks for an email address.
    "logger.hideWelcomeMessage": "true",  # The message may look our address up online.
    "server.fileWatcherType": "none",
    "global.developmentMode": "false",
    "runner.magicEnabled": "false",
    "runner.postScriptGC": "false",
    "client.toolbarMode": "minimal",
    "client.showErrorLinks": "false",
    "theme.base": "light",
    "theme.primaryColor": "#2b6ca3",
    "theme.font": "system-ui, sans-serif",
    "theme.baseFontSize": "15",
}

served: list[AppModel] = []  #: The model of this process, for the script that Streamlit runs.


def main(arguments: list[str]) -> int:
    """Serve the app until Ctrl-C, and return the exit status."""
    parser = Parser("sojourn app", description="Open a file's model as an app.", allow_abbrev=False)
    parser.add_argument("file", type=Path, metavar="FILE", help="the file of sojourn run")
    parser.add_argument("--port", type=int, help="by default, the first free one from 8501")
    parser.add_argument("--host", default=_LOOPBACK, help="listen on this address, for others")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    with contextlib.ExitStack() as stack:
        try:
            options = parser.read(arguments, ["--port", "--host", "--no-browser"])
            library("matplotlib", "the app", "sojourn[app]")
            streamlit = library("streamlit.web.cli", "the app", "sojourn[app]")
            with modelfile.blamed_on(options.file):
                served[:] = [_load(options.file, stack)]
            port = _free_port(options.host, options.port)
            prepare(served[0])
        except (ModuleNotFoundError, UsageError, pickle.PicklingError) as error:
            print(f"sojourn app: {error}", file=sys.stderr)
            return _MISUSED
        if not _is_loopback(options.host):
            print("Others can reach the app, and there is no password.", flush=True)
        opening = options.host, port, not options.no_browser, sys.stdout
        threading.Thread(target=_announce, args=opening, daemon=True).start()
        # Streamlit puts the script's folder on the path, so that must hold nothing else.
        script = Path(stack.enter_context(tempfile.TemporaryDirectory()), "sojourn-app.py")
        script.write_text(_SCRIPT, encoding="utf-8")
        # When a page of another site connects, Streamlit would ask the internet for our address,
        # to see whether that site is ours. It has no option against that.
        network = library("streamlit.net_util", "the app")
        network.get_external_ip = network.get_internal_ip = lambda: None
        # Streamlit prints as it stops, and would never stop if our output were a closed pipe.
        stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        streamlit.main(["run", str(script), *flags(options.host, port)], standalone_mode=False)
    return 0


def flags(host: str, port: int) -> list[str]:
    """Return the options for ``streamlit run``."""
    settings = [*_STREAMLIT.items(), ("server.address", host), ("server.port", str(port))]
    if _is_loopback(host):  # This keeps out a web site that points its own name at our address.
        settings += [("server.allowedHosts", name) for name in ("localhost", host)]
    return [f"--{name}={value}" for name, value in settings]


def _load(path: Path, stack: contextlib.ExitStack) -> AppModel:
    module = stack.enter_context(modelfile.opened(path))
    settings = modelfile.settings_of(module)
    page = {"title": path.stem.replace("_", " ").capitalize()}
    page |= modelfile.page_of(module, settings.pop("page", {}))
    own = {name: settings.pop(name, None) for name in ("controls", *modelfile.RUN_SETTINGS)}
    count = REPLICATIONS if own["replications"] is None else own["replications"]
    return AppModel(Experiment(**settings), own["controls"], count, page)


def _is_loopback(host: str) -> bool:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _free_port(host: str, wanted: int | None) -> int:
    if not host or not (wanted is None or 0 < wanted < 2**16):
        raise UsageError("--host needs an address, and --port a number from 1 to 65535.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in _PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            cause = (error.strerror or str(error)).partition(" (")[0]
        else:
            return port
    raise UsageError(f"cannot listen on {host}, port {port}: {cause}.")


def _announce(host: str, port: int, browse: bool, output: TextIO) -> None:
    """Wait for the server, and then say where it is."""
    # An answer on the port would prove nothing, since another app may have taken it meanwhile.
    runtime = library("streamlit.runtime", "the app")
    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.1)
    host = {"0.0.0.0": _LOOPBACK, "::": "::1"}.get(host, host)
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    print(f"The app is at {url}. Press Ctrl-C to stop it.", file=output, flush=True)
    if browse:
        webbrowser.open(url)
