"""The connection to the control socket of LabRecorder's desktop program."""

import socket

from paradigm.engine.ports import DeviceError


class ControlLink:
    """Connects when it is needed, and anew after `close` or a failure. Use it from one thread."""

    def __init__(self, host: str, port: int) -> None:
        self.name = f"LabRecorder at {host}:{port}"
        self._address = (host, port)
        self._socket: socket.socket | None = None

    def tell(self, command: str, timeout: float) -> None:
        """Send one line, and raise DeviceError unless OK comes back within `timeout` seconds."""
        try:
            if self._exchange(f"{command}\n".encode(), timeout) == b"OK":
                return
            trouble = (
                "did not answer OK, so another program may have that port. Give the rig the RCS "
                "port shown in LabRecorder's window."
            )
        except TimeoutError:
            trouble = (
                f"did not answer within {timeout:g} s. Close any dialog in its window, check the "
                f"network, and let TCP port {self._address[1]} through its firewall."
            )
        except (OSError, OverflowError, UnicodeError) as error:
            trouble = (
                f"cannot be reached ({error}). Start it, tick 'Enable RCS', and check the network, "
                "and the host and port in the rig."
            )
        self.close()
        raise DeviceError(f"{self.name} {trouble}")

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _exchange(self, line: bytes, timeout: float) -> bytes:
        self._socket = link = self._socket or socket.create_connection(self._address, timeout)
        link.settimeout(timeout)
        link.sendall(line)
        with link.makefile("rb") as replies:
            if not (reply := replies.read(2)):
                raise ConnectionError("it closed the connection")
        return reply
