//! Ad hoc on-demand distance vector routing (RFC 3561). This file holds the state, and forwards data.

mod discovery;
mod limits;
mod links;
mod maintenance;
mod message;
mod replies;
mod route;
mod routes;
mod settings;
mod shown;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};
use thin_vec::ThinVec;

use self::discovery::Discovery;
use self::limits::{RateLimit, SeenRequests};
use self::links::Links;
pub use self::message::{AodvMessage, RouteError, RouteReply, RouteRequest};
pub use self::settings::Aodv;
use self::settings::Parameters;
use self::table::Table;
use super::Portable;
use super::interface::{self, Agent, Design, Load, Maker, Needs, SendBuffer, View};
use crate::values::{self, Datagram, DropReason, Hop, NodeId};

type Context<'a> = interface::Context<'a, AodvMessage>;

impl Design for Aodv {
    const NAME: &'static str = "AODV";
    type Agent = Router;

    fn maker(&self) -> Maker<Router> {
        let parameters = Arc::new(Parameters::new(self));
        Arc::new(move |node, stream| Router::new(node, Arc::clone(&parameters), stream))
    }

    fn needs(&self) -> Needs {
        Needs { finds_gateways: true, ..Needs::default() }
    }
}

/// AODV at one node.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Router {
    node: NodeId,
    #[serde(skip)]
    parameters: Arc<Parameters>,
    sequence: u32,
    table: Table,
    seen: SeenRequests,
    /// Broadcasts that wait out their jitter.
    delayed: ThinVec<(Time, AodvMessage)>,
    /// A node that only passes on floods has none.
    duties: Option<Box<Duties>>,
    /// Nothing is due before this.
    deadline: Time,
    stream: Stream,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Duties {
    request_id: u32,
    links: Links,
    discoveries: ThinVec<Discovery>,
    buffer: SendBuffer,
    request_limit: RateLimit,
    error_limit: RateLimit,
}

impl Router {
    fn new(node: NodeId, parameters: Arc<Parameters>, stream: Stream) -> Self {
        Self {
            node,
            sequence: 0,
            table: Table::new(parameters.delete_period),
            // A broadcast serves as a hello, so from the first it must be noted.
            duties: parameters.settings.hello.then(Box::default),
            parameters,
            seen: SeenRequests::default(),
            delayed: ThinVec::new(),
            deadline: Time::NEVER,
            stream,
        }
    }

    fn duties(&mut self) -> &mut Duties {
        self.duties.get_or_insert_default()
    }

    #[inline]
    fn is_blacklisted(&self, neighbour: NodeId, now: Time) -> bool {
        self.duties.as_ref().is_some_and(|duties| duties.links.is_blacklisted(neighbour, now))
    }

    fn on_data(&mut self, from: NodeId, datagram: Datagram, cx: &mut Context) {
        // §6.2: data keeps the way back alive. Only a route that it really came along, though: another may be long dead.
        for behind in [from, datagram.source] {
            match self.table.get(behind, cx.now) {
                Some(route) if !route.active() => route.keep_until(cx.now + self.parameters.delete_period),
                Some(route) if route.next_hop() == from => {
                    route.keep_until(cx.now + self.parameters.active_route_timeout)
                }
                _ => {}
            }
        }
        if datagram.destination == self.node || cx.host.leads_to(datagram.destination) {
            cx.deliver(datagram);
            if self.parameters.settings.hello {
                self.join_active_route(None, cx);
            }
        } else if datagram.hops >= self.parameters.most_hops {
            cx.drop(datagram, DropReason::TtlExpired);
        } else {
            self.route(datagram, Some(from), cx);
        }
    }

    /// Sends a packet on, holds it, or drops it. `from` is the neighbour that it has just come from, if any.
    fn route(&mut self, datagram: Datagram, from: Option<NodeId>, cx: &mut Context) {
        let used_until = cx.now + self.parameters.active_route_timeout;
        if let Some(route) = self.table.active(datagram.destination, cx.now) {
            route.keep_until(used_until);
            let next_hop = route.next_hop();
            if let Some(link) = self.table.active(next_hop, cx.now).filter(|link| link.next_hop() == next_hop) {
                link.keep_until(used_until);
            }
            cx.send_data(next_hop, datagram);
            if self.parameters.settings.hello {
                self.join_active_route(Some(next_hop), cx);
            }
        } else if datagram.source == self.node || self.is_repairing(datagram.destination) {
            self.await_route(datagram, cx);
        } else {
            cx.drop(datagram, DropReason::NoRoute);
            self.report_no_route(datagram.destination, from, cx);
        }
    }

    fn unicast(&mut self, neighbour: NodeId, message: AodvMessage, cx: &mut Context) {
        cx.send(neighbour, message);
    }

    /// Broadcasts after a jitter, without which all who heard one frame would answer it at once. Tells when.
    fn broadcast(&mut self, message: AodvMessage, cx: &mut Context) -> Time {
        let due = cx.now + self.draw_jitter();
        self.delayed.reserve_exact(1);
        self.delayed.push((due, message));
        self.wake_by(due);
        due
    }

    fn draw_jitter(&mut self) -> Time {
        Time::from_nanos(self.stream.below(self.parameters.jitter.as_nanos()))
    }

    /// A second, stretched so that jitter cannot squeeze one message too many into it.
    fn rate_window(&self) -> Time {
        Time::from_secs(1) + self.parameters.jitter
    }

    fn wake_by(&mut self, time: Time) {
        self.deadline = self.deadline.min(time);
    }
}

impl Portable for Router {
    fn take_settings(&mut self, fresh: Self) {
        self.parameters = fresh.parameters;
    }
}

impl Agent for Router {
    type Message = AodvMessage;

    fn on_send(&mut self, datagram: Datagram, cx: &mut Context) {
        self.route(datagram, None, cx);
    }

    #[inline(always)]
    fn on_receive(&mut self, Hop { node: from, .. }: Hop, load: Load<&AodvMessage>, cx: &mut Context) {
        if let Some(duties) = &mut self.duties {
            duties.links.note_heard(from, cx.now + self.parameters.hello_lifetime);
        }
        match load {
            Load::Data(datagram) => return self.on_data(from, datagram, cx),
            Load::Message(AodvMessage::Request(request)) => self.on_request(from, request, cx),
            Load::Message(AodvMessage::Reply(reply)) => self.on_reply(from, reply, cx),
            Load::Message(AodvMessage::Error(error)) => self.on_error(from, error, cx),
            Load::Message(AodvMessage::Hello(hello)) => self.on_hello(from, hello, cx),
            Load::Message(AodvMessage::ReplyAck) => self.duties().links.note_ack(from),
        }
        if self.duties.as_ref().is_some_and(|duties| !duties.discoveries.is_empty()) {
            self.finish_discoveries(cx);
        }
    }

    fn on_link_failure(&mut self, to: Hop, failed: Load<AodvMessage>, cx: &mut Context) {
        if self.parameters.settings.link_feedback {
            self.on_broken_link(to.node, failed, cx.take_queued(to), cx);
        } else if let Load::Data(datagram) = failed {
            cx.drop(datagram, DropReason::RetryLimit);
        }
    }

    #[inline]
    fn deadline(&self) -> Time {
        self.deadline
    }

    fn on_timer(&mut self, cx: &mut Context) {
        while let Some(place) = self.delayed.iter().position(|(due, _)| *due <= cx.now) {
            self.duties.iter_mut().for_each(|duties| duties.links.last_broadcast = Some(cx.now));
            cx.send(NodeId::BROADCAST, self.delayed.remove(place).1);
        }
        if self.delayed.is_empty() {
            self.delayed = ThinVec::new();
        }
        self.deadline = Time::NEVER;
        if self.duties.is_some() {
            self.on_discovery_timer(cx);
            if self.duties().links.deadline() <= cx.now {
                self.on_link_timer(cx);
            }
            let Duties { links, discoveries, buffer, .. } = self.duties();
            self.deadline =
                discoveries.iter().map(|it| it.due).fold(links.deadline().min(buffer.deadline()), Time::min);
        }
        self.deadline = self.delayed.iter().map(|(due, _)| *due).fold(self.deadline, Time::min);
    }

    /// Only the radio goes off. The node keeps its sequence numbers, so it need not wait as after a reboot (§6.13).
    fn on_switch_off(&mut self, cx: &mut Context) {
        if let Some(Duties { links, discoveries, buffer, .. }) = self.duties.as_deref_mut() {
            buffer.drop_all(None, DropReason::NodeOff, cx);
            discoveries.clear();
            *links = Links::default();
        }
        self.table.break_links(|_| true, cx);
        self.delayed.clear();
        self.deadline = Time::NEVER;
    }

    fn way_to(&self, destination: NodeId, view: &View) -> Vec<NodeId> {
        Vec::from_iter(self.table.next_hop(destination, view.now))
    }

    fn table(&self, view: &View) -> values::Table {
        self.table.describe(view.now)
    }

    fn held(&self) -> Vec<Datagram> {
        self.duties.iter().flat_map(|duties| duties.buffer.packets()).collect()
    }

    #[inline]
    fn prefetch(&self, from: Option<NodeId>) {
        let Some(neighbour) = from else { return values::prefetch_start(&self.delayed) };
        self.table.prefetch(neighbour);
        self.seen.prefetch();
        self.duties.as_deref().into_iter().for_each(values::prefetch);
    }
}
