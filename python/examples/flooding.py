"""A routing protocol in Python: every node passes on each packet once. It has the digests of `examples/flooding.rs`.

`python flooding.py` runs it on `detour`. With arguments it is the whole `airhop` command, in which `--routing flooding` works.
"""

import struct
import sys

import airhop

# A count of the source's packets, and the hops that are left.
HEADER = struct.Struct(">IB")
MEMORY_S = 30.0


class Flooding(airhop.Protocol):
    name = "flooding"

    def __init__(self, most_hops: int = 16) -> None:
        self.most_hops, self.sent = most_hops, 0
        self.seen: dict[tuple[int, int], float] = {}

    def on_start(self, node: airhop.Node) -> None:
        node.set_timer(MEMORY_S)

    def on_send(self, node: airhop.Node, packet: airhop.Packet) -> None:
        self.sent += 1
        self.seen[node.id, self.sent] = node.now
        self.pass_on(node, self.sent, self.most_hops, packet)

    def on_receive(self, node: airhop.Node, sender: int, header: bytes, packet: airhop.Packet | None) -> None:
        if packet is None:
            return
        count, hops_left = HEADER.unpack(header)
        if (packet.source, count) in self.seen:
            return node.drop(packet, "duplicate")
        self.seen[packet.source, count] = node.now
        if packet.destination == node.id:
            node.deliver(packet)
        elif hops_left > 1:
            self.pass_on(node, count, hops_left - 1, packet)
        else:
            node.drop(packet, "ttl_expired")

    def on_timer(self, node: airhop.Node, token: int) -> None:
        self.seen = {key: when for key, when in self.seen.items() if when + MEMORY_S > node.now}
        node.set_timer(MEMORY_S)

    def pass_on(self, node: airhop.Node, count: int, hops_left: int, packet: airhop.Packet) -> None:
        # All who heard one frame would otherwise send at once.
        node.broadcast(HEADER.pack(count, hops_left), packet, delay=0.02 * node.random())


if __name__ == "__main__":
    sys.exit(airhop.main(sys.argv[1:] or ["run", "detour", "--routing", "flooding"], [Flooding]))
