"""TLS for the links between machines. Both ends show the run's one certificate, and trust no other."""

import ssl
import tempfile

from cogrt.process.frames import Refused

_RECORD_BYTES = 1 << 14


class Contexts:
    def __init__(self, certificate: bytes, secret: bytes) -> None:
        """The certificate comes with its key, which the secret unlocks. So the key is on no disk in the clear."""
        self.calling, self.listening = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.listening.num_tickets = 0
        with tempfile.NamedTemporaryFile(buffering=0) as file:
            file.write(certificate)
            for context in (self.calling, self.listening):
                context.minimum_version = ssl.TLSVersion.TLSv1_3
                context.check_hostname, context.verify_mode = False, ssl.CERT_REQUIRED
                context.load_cert_chain(file.name, password=secret.hex())
                context.load_verify_locations(file.name)

    def tunnel(self, is_listening: bool) -> "Tunnel":
        return Tunnel(self, is_listening)


class Tunnel:
    """Without a socket, so that a link can still read by itself. Wrong bytes raise `Refused`."""

    def __init__(self, contexts: Contexts, is_listening: bool) -> None:
        self.is_open = False
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        context = contexts.listening if is_listening else contexts.calling
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=is_listening)

    def shake(self, data: bytes) -> bytes:
        """Return what to send. Once it `is_open`, more may be waiting for `opened`."""
        self._incoming.write(data)
        try:
            self._tls.do_handshake()
            self.is_open = True
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLError as error:
            raise Refused(str(error.reason)) from None
        return self._outgoing.read()

    def sealed(self, data: bytes) -> bytes:
        """For one frame at most, since OpenSSL counts the bytes of its buffer in 32 bits."""
        self._tls.write(data)
        return self._outgoing.read()

    def opened(self, data: bytes) -> bytes:
        self._incoming.write(data)
        pieces = []
        try:
            while self._incoming.pending:
                if not (piece := self._tls.read(_RECORD_BYTES)):
                    raise Refused("it has closed")
                pieces.append(piece)
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLError:
            raise Refused("what came over it had been altered") from None
        return b"".join(pieces)
