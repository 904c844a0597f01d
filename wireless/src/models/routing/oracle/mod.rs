//! Shortest paths over the true links. It sees the whole network, and sends nothing of its own.

mod paths;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use self::paths::Paths;
use super::interface::{Agent, Context, Design, Load, Maker, Needs, NoMessage, View};
use crate::values::description::settings;
use crate::values::{Datagram, DropReason, Hop, NodeId, Table};

settings! {
    /// The settings of the oracle.
    #[derive(Copy)]
    pub struct Oracle {
        /// How long a path that still works is kept, before a shorter one is looked for.
        pub refresh: f64 = 1.0, time();
    }
}

impl Design for Oracle {
    const NAME: &'static str = "oracle";
    type Agent = Seer;

    fn maker(&self) -> Maker<Seer> {
        let refresh = Time::from_secs_f64(self.refresh);
        Arc::new(move |_, _| Seer { refresh })
    }

    fn needs(&self) -> Needs {
        Needs { sees_all: true, ..Needs::default() }
    }
}

/// The oracle at one node.
#[derive(Clone, Serialize, Deserialize)]
pub struct Seer {
    refresh: Time,
}

impl super::Portable for Seer {
    fn take_settings(&mut self, _: Self) {}
}

impl Agent for Seer {
    type Message = NoMessage;

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context<NoMessage>) {
        let (goal, node, times) = ((datagram.id.flow, datagram.destination), cx.node, (cx.now, self.refresh));
        match cx.whole(|paths: &mut Paths, links| paths.next_hop(goal, node, times, links)) {
            _ if datagram.hops == u8::MAX => cx.drop(datagram, DropReason::TtlExpired),
            Some(next_hop) => cx.send_data(next_hop, datagram),
            None => cx.drop(datagram, DropReason::NoRoute),
        }
    }

    fn on_receive(&mut self, _: Hop, load: Load<&NoMessage>, cx: &mut Context<NoMessage>) {
        match load {
            Load::Data(datagram) if datagram.destination == cx.node => cx.deliver(datagram),
            Load::Data(datagram) => self.on_send(datagram, cx),
            Load::Message(_) => {}
        }
    }

    fn on_link_failure(&mut self, to: Hop, failed: Load<NoMessage>, cx: &mut Context<NoMessage>) {
        let (node, Load::Data(failed)) = (cx.node, failed);
        if cx.whole(|_: &mut Paths, links| links.are_linked(node, to.node)) {
            return cx.drop(failed, DropReason::RetryLimit);
        }
        let stranded = cx.take_queued(to).into_iter().map(|Load::Data(datagram)| datagram);
        [failed].into_iter().chain(stranded).for_each(|datagram| self.on_send(datagram, cx));
    }

    fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        Vec::from_iter(view.whole::<Paths>().and_then(|paths| paths.known_hop(view.flow?, view.node, destination)))
    }

    fn table(&self, view: &View) -> Table {
        view.whole().unwrap_or(&Paths::default()).table(view.node)
    }
}
