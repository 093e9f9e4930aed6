"""The workload pagerank in plain Python with dicts: the same shards, rounds and whole-number arithmetic."""

import sys

N = int(sys.argv[1])
WORKERS, ROUNDS, DEGREE, UNIT = 4, 10, 5, 1_000_000_000


def link(page, k):
    return (page * page * 31 + page * 7919 + k * k * 104729 + k) % N


def owner(page):
    return page % WORKERS


class Shard:
    def __init__(self, index):
        self.pages = [page for page in range(N) if owner(page) == index]
        self.rank = dict.fromkeys(self.pages, UNIT)
        self.incoming = {}

    def scatter(self, peers):
        out = {}
        for page in self.pages:
            share = self.rank[page] // DEGREE
            for k in range(1, DEGREE + 1):
                to = link(page, k)
                shares = out.setdefault(owner(to), {})
                shares[to] = shares.get(to, 0) + share
        for index, peer in enumerate(peers):
            peer.receive(out.get(index, {}))

    def receive(self, shares):
        for page, share in shares.items():
            self.incoming[page] = self.incoming.get(page, 0) + share

    def gather(self):
        for page in self.pages:
            self.rank[page] = (UNIT * 15 + self.incoming.get(page, 0) * 85) // 100
        self.incoming = {}

    def best(self):
        return max((self.rank[page], page) for page in self.pages)


shards = [Shard(index) for index in range(WORKERS)]
for turn in range(1, ROUNDS + 1):
    for shard in shards:
        shard.scatter(shards)
    for shard in shards:
        shard.gather()
    print(f"round {turn} done")
rank, page = max(shard.best() for shard in shards)
print(f"top page {page} with rank {rank}")
