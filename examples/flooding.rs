//! A routing protocol from outside the crates: every node passes on each packet once.
//!
//! `cargo run --release --example flooding` runs it on `detour`. With arguments it is the whole `airhop` command line,
//! in which `--routing flooding` now works.

use std::collections::BTreeMap;
use std::process::ExitCode;

use airhop::wireless::inspect::{Cell, Table};
use airhop::wireless::protocol::{Node, Parcel, Protocol};
use airhop::wireless::scenario::Custom;
use airhop::wireless::{DropReason, NodeId, Time};

/// How long a packet is remembered.
const MEMORY: Time = Time::from_secs(30);
const FORGET: u64 = 0;

/// Its header is a count of the source's packets, in four bytes, and then the hops that are left.
#[derive(Clone, Default)]
struct Flooding {
    sent: u32,
    /// By source and count: when, and from which neighbour.
    seen: BTreeMap<(NodeId, u32), (Time, NodeId)>,
}

impl Flooding {
    fn pass_on(node: &mut Node, count: u32, hops_left: u8, parcel: Parcel) {
        let [a, b, c, d] = count.to_be_bytes();
        // All who heard one frame would otherwise send at once.
        let jitter = Time::from_secs_f64(0.02 * node.random());
        node.send_after(jitter, NodeId::BROADCAST, &[a, b, c, d, hops_left], Some(parcel));
    }
}

impl Protocol for Flooding {
    fn on_start(&mut self, node: &mut Node) {
        node.set_timer(MEMORY, FORGET);
    }

    fn on_send(&mut self, node: &mut Node, parcel: Parcel) {
        self.sent = self.sent.wrapping_add(1);
        self.seen.insert((node.id(), self.sent), (node.now(), node.id()));
        Self::pass_on(node, self.sent, 16, parcel);
    }

    fn on_receive(&mut self, node: &mut Node, from: NodeId, header: &[u8], parcel: Option<Parcel>) {
        let (&[a, b, c, d, hops_left], Some(parcel)) = (header, parcel) else { return };
        let count = u32::from_be_bytes([a, b, c, d]);
        if self.seen.contains_key(&(parcel.source, count)) {
            return node.drop(parcel, DropReason::Duplicate);
        }
        self.seen.insert((parcel.source, count), (node.now(), from));
        if parcel.destination == node.id() {
            node.deliver(parcel);
        } else if hops_left > 1 {
            Self::pass_on(node, count, hops_left - 1, parcel);
        } else {
            node.drop(parcel, DropReason::TtlExpired);
        }
    }

    fn on_timer(&mut self, node: &mut Node, _: u64) {
        self.seen.retain(|_, (when, _)| *when + MEMORY > node.now());
        node.set_timer(MEMORY, FORGET);
    }

    fn table(&self, _: Time) -> Table {
        // Of each source's packets, the last one stays.
        let latest: BTreeMap<NodeId, (u32, NodeId)> =
            self.seen.iter().map(|(&(source, count), &(_, from))| (source, (count, from))).collect();
        let row = |(source, (count, from)): (NodeId, (u32, NodeId))| {
            vec![Cell::Node(source), Cell::Text(count.to_string()), Cell::Node(from)]
        };
        Table::new(["source", "latest packet", "heard from"], latest.into_iter().map(row))
    }
}

pub(crate) fn flooding() -> Custom {
    Custom::new("flooding", Flooding::default())
}

fn main() -> ExitCode {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if arguments.len() == 1 {
        arguments.extend(["run", "detour", "--routing", "flooding"].map(Into::into));
    }
    airhop::main(arguments, &[flooding()])
}
