//! No routing: every packet is sent straight to its destination.

use serde::{Deserialize, Serialize};

use super::interface::{Agent, Context, Load, NoMessage, View};
use crate::values::{Datagram, Hop, NodeId};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Direct;

impl Agent for Direct {
    type Message = NoMessage;

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context<NoMessage>) {
        cx.send_data(datagram.destination, datagram);
    }

    fn on_receive(&mut self, _: Hop, load: Load<&NoMessage>, cx: &mut Context<NoMessage>) {
        if let Load::Data(datagram) = load {
            cx.deliver(datagram);
        }
    }

    fn way_to(&self, destination: NodeId, _: &View) -> Vec<NodeId> {
        vec![destination]
    }
}
