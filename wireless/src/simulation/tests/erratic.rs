//! A protocol that does anything at all with its packets. The accounts must balance even so.

use crate::protocol::{Node, Parcel, Protocol};
use crate::{DropReason, NodeId, Time};

#[derive(Clone)]
pub(super) struct Erratic;

impl Protocol for Erratic {
    fn on_start(&mut self, node: &mut Node) {
        node.set_timer(Time::from_millis(300), 1);
    }

    fn on_send(&mut self, node: &mut Node, parcel: Parcel) {
        let (destination, wait) = (parcel.destination, Time::from_secs_f64(node.random() / 20.0));
        match (node.random() * 12.0) as u8 {
            0 => node.hold(parcel, wait),
            1 => node.drop(parcel, DropReason::Duplicate),
            2 => node.send(destination, &[0; 3000], Some(parcel)),
            3 => node.send(NodeId(parcel.hops.into()), &[], Some(parcel)),
            4 => node.send(NodeId(9999), &[], Some(parcel)),
            5 if parcel.hops < 2 => node.send_after(wait, NodeId::BROADCAST, &[1], Some(parcel)),
            6 => {
                let copy = node.copy(&parcel);
                node.send_after(wait, destination, &[], Some(copy));
                node.deliver(parcel);
            }
            7 => {
                node.take_held(destination).into_iter().take(1).for_each(|held| node.send(destination, &[], Some(held)))
            }
            _ if destination == node.id() => node.deliver(parcel),
            _ => node.send(destination, &[2; 9], Some(parcel)),
        }
    }

    fn on_receive(&mut self, node: &mut Node, _: NodeId, _: &[u8], parcel: Option<Parcel>) {
        parcel.into_iter().for_each(|parcel| self.on_send(node, parcel));
    }

    fn on_timer(&mut self, node: &mut Node, _: u64) {
        node.send(NodeId::BROADCAST, &[3], None);
        self.on_start(node);
    }
}
