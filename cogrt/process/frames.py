"""The bytes of a link, without the socket: a handshake, then frames.

Handshake. The listener sends a nonce. The caller answers with its own nonce, its process number, and an
HMAC of all three under the run's secret; the listener answers with an HMAC of its own. Only bytes of these
fixed lengths are looked at before the proof, and the secret itself never travels.

Frames. Four bytes give the length, and their top bit says that the batch goes on in the next frame.
"""

import hmac
import os
from struct import Struct

MOST_FRAME_BYTES = 16 << 20
_HEADER = Struct(">I")
_CONTINUED = 1 << 31
_PROCESS = Struct(">i")
_NONCE, _PROOF = 16, 32


class Refused(Exception):
    """The other end broke the protocol."""


class Handshake:
    def __init__(self, secret: bytes, caller: int | None) -> None:
        """`caller` is this process's number when it calls, and None when it listens."""
        self.caller = caller
        self.done = False
        self.rest = b""
        self._listening = caller is None
        self._secret = secret
        self._nonce = os.urandom(_NONCE)
        self._transcript = b""

    def opening(self) -> bytes:
        return self._nonce if self._listening else b""

    def _proof(self, role: bytes) -> bytes:
        return hmac.digest(self._secret, role + self._transcript, "sha256")

    def feed(self, data: bytes) -> bytes:
        """Return what to send. Once `done`, `rest` holds whatever came after the handshake."""
        self.rest += data
        if self._listening:
            if (answer := self._take(_NONCE + _PROCESS.size + _PROOF)) is None:
                return b""
            self._transcript = self._nonce + answer[:-_PROOF]
            self._require(answer[-_PROOF:], b"caller")
            (self.caller,) = _PROCESS.unpack_from(answer, _NONCE)
            return self._proof(b"listener")
        if not self._transcript:
            if (challenge := self._take(_NONCE)) is None:
                return b""
            self._transcript = challenge + self._nonce + _PROCESS.pack(self.caller)
            return self._transcript[_NONCE:] + self._proof(b"caller")
        if (proof := self._take(_PROOF)) is not None:
            self._require(proof, b"listener")
        return b""

    def _take(self, count: int) -> bytes | None:
        if len(self.rest) < count:
            return None
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def _require(self, proof: bytes, role: bytes) -> None:
        if not hmac.compare_digest(proof, self._proof(role)):
            raise Refused("wrong secret")
        self.done = True


def frames_of(batch: bytes) -> list[bytes]:
    """Each is written by itself: TLS, for one, takes less than 2 GiB at a time."""
    if len(batch) <= MOST_FRAME_BYTES:
        return [_HEADER.pack(len(batch)) + batch]
    frames = []
    for start in range(0, len(batch), MOST_FRAME_BYTES):
        piece = batch[start : start + MOST_FRAME_BYTES]
        frames.append(_HEADER.pack(len(piece) | _CONTINUED * (start + len(piece) < len(batch))) + piece)
    return frames


class Unframer:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self._earlier: list[bytes] = []
        self._between_batches = True

    def feed(self, data: bytes) -> list[bytes]:
        """The batches that are now whole."""
        if (
            self._between_batches
            and 4 <= len(data) <= MOST_FRAME_BYTES
            and _HEADER.unpack_from(data)[0] == len(data) - 4
        ):
            return [data[4:]]  # The usual case, without a copy into the buffer.
        buffer, batches, start = self._buffer, [], 0
        buffer += data
        while len(buffer) - start >= 4:
            (header,) = _HEADER.unpack_from(buffer, start)
            length = header & ~_CONTINUED
            if length > MOST_FRAME_BYTES:
                raise Refused(f"a frame of {length:,} bytes is over the limit")
            if len(buffer) - start - 4 < length:
                break
            self._earlier.append(bytes(buffer[start + 4 : start + 4 + length]))
            start += 4 + length
            if not header & _CONTINUED:
                batches.append(b"".join(self._earlier))
                self._earlier.clear()
        del buffer[:start]
        self._between_batches = not (buffer or self._earlier)
        return batches
