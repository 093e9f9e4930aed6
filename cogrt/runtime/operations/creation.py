"""`new`.

Where the compiler expects an object to get a few inlined calls and then to be dropped, the site keeps two
scratch objects. When nothing else refers to the older one, it plays the next object: it gets a new id and fresh
fields, and nothing is allocated or freed. There are two because a variable usually still holds the last object
while the next is made.
"""

from sys import getrefcount

from cogrt.runtime.accounting.ledger import Ledger
from cogrt.runtime.coordination.placement import Placement
from cogrt.runtime.image import CONSTRUCT, INIT
from cogrt.runtime.messaging.flow import WINDOW, Flow
from cogrt.runtime.messaging.peers import Peer, Peers
from cogrt.runtime.messaging.references import References
from cogrt.runtime.objects import ActiveObject, Args, Cog, new_cog, new_object
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import invoke, new_task
from cogrt.values.data import Id, Size


class Scratch:
    __slots__ = ("newer", "older")

    def __init__(self) -> None:
        self.older: ActiveObject | None = None
        self.newer: ActiveObject | None = None

    def references_to_older(self) -> Size:
        return getrefcount(self.older)


class Creation:
    def __init__(
        self,
        process: int,
        scheduler: Scheduler,
        ledger: Ledger,
        placement: Placement,
        references: References,
        peers: Peers,
        flow: Flow,
    ) -> None:
        self._process = process
        self._scheduler = scheduler
        self._ledger = ledger
        self._placement = placement
        self._settled: list[bool] = placement.settled
        self._references = references
        self._peers = peers
        self._flow = flow
        self._scratch: list[Scratch | None] = [None] * len(placement.settled)
        # What `getrefcount` says of an unshared object differs between interpreters, and once this is compiled.
        probe = Scratch()
        probe.older = ActiveObject(0, Cog(0), 0)
        self._unshared: Size = probe.references_to_older()

    def new(self, this: ActiveObject, cls: type[ActiveObject], args: Args, site: Size) -> ActiveObject:
        # Choosing may pause the task, and a checkpoint would begin its statement again. So it is named only then.
        if not self._settled[site] and (process := self._placement.choose(site)) != self._process:
            return self._new_elsewhere(self._peers.of(process), this.cog.name_object(), cls, args, site)
        object_id: Id = this.cog.name_object()
        newcomer: ActiveObject = new_object(cls, object_id, new_cog(object_id), site)
        self.start(newcomer, args)
        return newcomer

    def _new_elsewhere(self, peer: Peer, object_id: Id, cls: type[ActiveObject], args: Args, site: int) -> ActiveObject:
        peer.create(object_id, site, args)
        proxy = self._references.new_proxy(object_id, cls.index, peer.process, 0)
        if self._references.has_components and args[-1] is not None:
            proxy.component = args[-1].id
        if not peer.created % WINDOW:
            self._flow.stall(proxy, proxy)
        return proxy

    def start(self, newcomer: ActiveObject, args: Args) -> None:
        """The first object of a COG."""
        invoke(newcomer, CONSTRUCT, args)
        self._ledger.born(newcomer)
        if newcomer.init is None:
            self._scheduler.release(newcomer.cog)
        else:
            newcomer.cog.busy = True
            self._scheduler.ready.add(new_task(self._scheduler, newcomer, INIT, (), None))

    def new_local(self, this: ActiveObject, cls: type[ActiveObject], args: Args, site: Size) -> ActiveObject:
        newcomer: ActiveObject = new_object(cls, this.cog.name_object(), this.cog, site)
        invoke(newcomer, CONSTRUCT, args)
        self._ledger.born(newcomer)
        return newcomer

    def new_scratch(self, this: ActiveObject, cls: type[ActiveObject], args: Args, site: int) -> ActiveObject:
        """The class's init block, if it has one, is brief, so it runs at once."""
        newcomer: ActiveObject | None = self.next_scratch(this, cls, site)
        if newcomer is None:
            return self.new(this, cls, args, site)
        invoke(newcomer, CONSTRUCT, args)
        if newcomer.init is not None:
            try:
                newcomer.init()
            except Exception as error:
                self._scheduler.on_failure(newcomer, None, self._scheduler.unwind(error))
        return newcomer

    def next_scratch(self, this: ActiveObject, cls: type[ActiveObject], site: Size) -> ActiveObject | None:
        """A new object whose fields are still to be set; None while the site's objects may go elsewhere."""
        scratch: Scratch | None = self._scratch[site]
        if scratch is None:
            if not self._settled[site]:
                return None
            scratch = self._scratch[site] = Scratch()
        object_id: Id = this.cog.name_object()
        is_free: bool = scratch.references_to_older() == self._unshared
        newcomer: ActiveObject | None = scratch.older
        if is_free and newcomer is not None and type(newcomer) is cls and newcomer.cog.is_pristine():
            self._ledger.retire(newcomer)
            newcomer.id = newcomer.cog.id = object_id
            self._ledger.reborn(newcomer)
        else:
            newcomer = new_object(cls, object_id, new_cog(object_id), site)
            self._ledger.born(newcomer)
        scratch.older, scratch.newer = scratch.newer, newcomer
        return newcomer

    def drop_scratch(self) -> None:
        """Let the scratch objects that play nobody be freed, with what their fields hold."""
        self._scratch = [None] * len(self._scratch)

    def finalise(self, this: ActiveObject) -> None:
        if this.remote is None:
            self._ledger.free(this)
        else:
            self._references.drop_proxy(this, this.remote)
