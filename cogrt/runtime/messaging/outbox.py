"""Everything that leaves a process, in an order that keeps output causal.

Output goes to the launcher, and messages go straight to their process, so a message could overtake the
output before it. A batch is therefore held until the launcher has confirmed all earlier output of this
process. A program that prints nothing waits for nothing.
"""

from collections import deque

from cogrt.endings import TaskFailure
from cogrt.runtime.messaging.handles import Handles
from cogrt.runtime.messaging.messages import LAUNCHER, Message, Output, Piece, Release, Wire, can_wake, to_wire
from cogrt.runtime.messaging.peers import Peer, Peers
from cogrt.runtime.messaging.references import References
from cogrt.runtime.messaging.wire import Codec
from cogrt.values.data import Id
from cogrt.values.rationals import Rat
from cogrt.values.sharing import GraphWriter

_MOST_UNCONFIRMED = 4


class Outbox:
    def __init__(self, peers: Peers, references: References, handles: Handles, has_trees: bool) -> None:
        self.codec: Codec = Codec(references, has_trees)
        self.launcher_codec: Codec = Codec(handles, has_trees)
        self.text: list[str] = []
        """What has been printed since the last failure or batch."""
        self.messages_sent = self.bytes_sent = 0
        self.is_congested = False
        """Whether stdout is so far behind that tasks must wait."""
        self.holds_mail = False
        self._handles = handles
        self._peers = peers
        self._references = references
        self._pieces: list[Piece] = []
        self._to_launcher: list[Wire] = []
        self._outputs = self._confirmed = 0
        self._held: deque[tuple[int, int, bytes]] = deque()

    def tell_launcher(self, message: Message) -> None:
        self._to_launcher.append(to_wire(message))

    def end_piece(self, failure: TaskFailure | None) -> None:
        self._pieces.append(Piece("".join(self.text), failure))
        self.text.clear()

    def confirm_output(self) -> None:
        self._confirmed += 1
        self.is_congested = False

    def send_releases(self) -> None:
        for peer in list(self._references.with_releases):
            peer.send(self._releases(peer))

    def _releases(self, peer: Peer) -> Release:
        del self._references.with_releases[peer]
        return Release(peer.take_released())

    def take(self, now: Rat) -> list[tuple[int, bytes]]:
        """The batches to write, each with its process."""
        batches: list[tuple[int, bytes]] = []
        if self.text:
            self.end_piece(None)
        if self._pieces:
            self._to_launcher.insert(0, to_wire(Output(self._pieces)))
            self._pieces = []
            self._outputs += 1
            self.is_congested = self._outputs - self._confirmed > _MOST_UNCONFIRMED
        if self._to_launcher:
            batches.append((LAUNCHER, self.launcher_codec.encode(now, self._to_launcher)))
            self._to_launcher.clear()
            self._handles.hold(self.launcher_codec.take_named())
        while self._held and self._held[0][0] <= self._confirmed:
            _, process, batch = self._held.popleft()
            batches.append((process, batch))
        while self._peers.with_mail and not self.holds_mail:
            peer: Peer = self._peers.with_mail.pop()
            batch = self._batch_for(peer, now)
            if self._outputs == self._confirmed:
                batches.append((peer.process, batch))
            else:
                self._held.append((self._outputs, peer.process, batch))
        return batches

    def _batch_for(self, peer: Peer, now: Rat) -> bytes:
        if peer.released:
            peer.mail.append(to_wire(self._releases(peer)))
        messages, peer.mail = peer.mail, []
        batch = self.encode_for(peer, now, messages)
        peer.all_sent += 1
        peer.messages += len(messages)
        if can_wake(messages):
            peer.sent += 1
            self._peers.changed[peer] = None
        self.messages_sent += len(messages)
        self.bytes_sent += len(batch)
        return batch

    def encode_for(self, peer: Peer, now: Rat, messages: list[Wire], keep_sharing: bool = False) -> bytes:
        """With the values of the resolved futures in the messages, and of those in these values."""
        writer = GraphWriter() if keep_sharing else None
        batch = self.codec.encode(now, messages, writer)
        if not self.codec.named:
            return batch
        parts = [batch]
        told: set[Id] = set()
        while values := self._references.sent(self.codec.take_named(), peer, told):
            parts.append(self.codec.encode(now, values, writer))
        return b"".join(parts)
