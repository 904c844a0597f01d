//! All that passes between regions. Whoever runs several knows them only through this file.

use sim_core::{EventKey, Time};

use super::Region;
use crate::engine::agenda::{Agenda, Due};
use crate::engine::air::{Air, Flight};
use crate::engine::ledger::{Journal, Log};
use crate::engine::stack::{Pool, Stack};
use crate::models::mac::{Frame, Transmission};
use crate::models::medium::{LONGEST_RETENTION, Medium};
use crate::models::traffic::Source;
use crate::values::{Ear, FlowId, NodeId, Point};

/// What one region tells another, or hands over to it.
pub(in crate::engine) enum Message {
    /// A frame has begun that may be heard here.
    Frame(Transmission),
    /// The node is this region's from now on.
    Node(NodeId, Box<Stack>),
    /// So is the flow.
    Flow(FlowId, Source),
}

/// An event on its way to another region. The end of a frame takes the frame along.
pub(in crate::engine) struct Errand(pub(in crate::engine) EventKey, Option<Flight>);

/// The nodes near a border, which go to whichever region has an event there.
#[derive(Default)]
pub(in crate::engine) struct Guests(Pool, Vec<NodeId>);

impl Guests {
    pub(in crate::engine) fn admit(&mut self, message: Message) {
        if let Message::Node(node, stack) = message {
            self.0.insert(node, stack);
        }
    }

    pub(in crate::engine) fn leave(self) -> impl Iterator<Item = Message> {
        self.0.into_iter().map(|(node, stack)| Message::Node(node, stack))
    }
}

impl Region {
    pub(in crate::engine) fn is_divisible(&self) -> bool {
        self.air.is_divisible()
            && self.jammers.is_none()
            && self.tunnels.is_none()
            && self.flows.sources.iter().all(Source::is_one_way)
    }

    /// The time of its next event before `limit`; that of the next from then on that may touch any node; and the time
    /// before which it cannot be divided.
    pub(in crate::engine) fn outlook(&mut self, limit: Time) -> [Time; 3] {
        let next = self.agenda.events.peek_before(limit).map_or(limit, EventKey::time);
        let settled = if let Medium::Lazy(lazy) = &self.air.medium { lazy.settled_at() } else { Time::NEVER };
        [next, self.agenda.next_global(next), settled]
    }

    /// Regions with no nodes or events yet. Each knows the recent frames from the places where it `hears`.
    pub(in crate::engine) fn divide(
        &mut self,
        count: usize,
        hears: impl Fn(usize, Point) -> bool + Sync,
        now: Time,
    ) -> Vec<Self> {
        let Medium::Lazy(lazy) = &mut self.air.medium else { unreachable!("the region is divisible") };
        let part = |lazy| {
            let journal = Journal { event: EventKey::new(Time::ZERO, 0, 0, 0), entries: Vec::new() };
            Self {
                script: self.script.clone(),
                agenda: Agenda { outbox: Some(Vec::new()), ..Agenda::default() },
                events: 0,
                air: Air::plain(Medium::Lazy(lazy), self.air.world.share()),
                stacks: self.stacks.blank(),
                overhears: self.overhears,
                flows: self.flows.clone(),
                jammers: None,
                tunnels: None,
                ledger: self.ledger.blank(self.log.now - LONGEST_RETENTION),
                log: Log { listening: self.log.listening, journal: Some(journal), ..Log::default() },
                actions: Vec::new(),
                outputs: Vec::new(),
            }
        };
        lazy.split(count, hears, now, &self.air.world).into_iter().map(part).collect()
    }

    /// Takes back the nodes and the air of its parts, and meanwhile all that they have to report.
    pub(in crate::engine) fn reunite(&mut self, mut parts: Vec<Self>, now: Time) {
        let journals: Vec<Journal> = parts.iter_mut().filter_map(|part| part.log.journal.take()).collect();
        for part in &parts {
            self.events += part.events;
            self.ledger.add_counts(&part.ledger);
        }
        let Self { ledger, log, stacks, air: Air { medium: Medium::Lazy(lazy), world, .. }, .. } = self else {
            unreachable!("the region is divisible")
        };
        std::thread::scope(|scope| {
            scope.spawn(|| ledger.replay(journals, log));
            let mut media = Vec::new();
            for mut part in parts {
                world
                    .tracks
                    .nodes()
                    .for_each(|node| part.stacks.take(node).into_iter().for_each(|stack| stacks.put(node, stack)));
                media.extend(if let Medium::Lazy(lazy) = part.air.medium { Some(lazy) } else { None });
            }
            lazy.join(media, now, world);
        });
        self.log.now = now;
    }

    #[inline]
    pub(in crate::engine) fn receive(&mut self, message: Message) {
        match (message, &mut self.air.medium) {
            (Message::Frame(sent), Medium::Lazy(lazy)) => lazy.hear(&sent, &self.air.world),
            (Message::Frame(_), Medium::Eager(_)) => unreachable!("the region is divisible"),
            (Message::Node(node, stack), _) => self.stacks.put(node, stack),
            (Message::Flow(flow, source), _) => self.flows.sources[flow.index()] = source,
        }
    }

    /// Gives up a node, if it has needed a stack.
    pub(in crate::engine) fn send_node(&mut self, node: NodeId) -> Option<Message> {
        Some(Message::Node(node, self.stacks.take(node)?))
    }

    pub(in crate::engine) fn send_flow(&self, flow: FlowId) -> Message {
        Message::Flow(flow, self.flows.sources[flow.index()].clone())
    }

    /// Gives up the events that wait in it. They must be [sent](Self::send_event).
    pub(in crate::engine) fn take_events(&mut self) -> impl Iterator<Item = EventKey> + use<> {
        std::mem::take(&mut self.agenda.events).into_events()
    }

    pub(in crate::engine) fn send_event(&mut self, event: EventKey) -> Errand {
        let flight = (Due::of(event) == Due::FrameEnd).then(|| self.air.take(event.tag()));
        flight.iter().for_each(|_| self.air.free(event.tag(), Vec::new()));
        Errand(event, flight)
    }

    /// The event as this region knows it. Whoever runs the region keeps it until it is due.
    pub(in crate::engine) fn receive_event(&mut self, Errand(event, flight): Errand) -> EventKey {
        EventKey::new(
            event.time(),
            event.kind(),
            event.subject(),
            flight.map_or(event.tag(), |flight| self.air.adopt(flight)),
        )
    }

    /// The same, but the region keeps it.
    pub(in crate::engine) fn keep_event(&mut self, errand: Errand) {
        let event = self.receive_event(errand);
        self.agenda.events.push(event);
    }

    /// The node at which an event happens, unless it may touch any.
    #[inline]
    pub(in crate::engine) fn scene_of(&self, event: EventKey) -> Option<NodeId> {
        match Due::of(event) {
            Due::FrameEnd | Due::MacTimer | Due::RoutingTimer => Some(Ear::of(event.subject()).node),
            Due::Packet => Some(self.flows.sources[event.subject() as usize].from),
            _ => None,
        }
    }

    /// The frame that an event ends, if it ends any.
    #[inline]
    pub(in crate::engine) fn frame_of(&self, event: EventKey) -> Option<Transmission> {
        (Due::of(event) == Due::FrameEnd).then(|| self.air.transmission(event.tag()))
    }

    /// When the frame that has just ended will be answered, if it will.
    pub(in crate::engine) fn answer_to(&self, frame: &Frame) -> Option<EventKey> {
        let responder = frame.source().at(frame.receiver()?);
        (self.stacks.peek(responder.node)?.interfaces.on(responder.channel).mac.owes_response_to()
            == Some(frame.sender)
            && self.air.world.physics.plan.has(responder))
        .then(|| EventKey::new(self.log.now + self.air.world.timing.sifs, Due::MacTimer as u8, responder.subject(), 0))
    }

    /// Asks for the state that these events will need.
    pub(in crate::engine) fn prepare(&self, events: impl Iterator<Item = EventKey> + Clone) {
        self.stacks.prefetch(events, &self.air.world);
    }

    /// Runs one event of a region that is one of several, and tells of each that it has `caused`.
    ///
    /// An event can cause one for the same moment that is before it in order. One thread would run that next, and so does this.
    #[inline]
    pub(in crate::engine) fn run(&mut self, event: EventKey, mut caused: impl FnMut(&Self, EventKey)) {
        self.log.journal.iter_mut().for_each(|journal| journal.event = event);
        self.dispatch(event);
        while let Some(outbox) = &mut self.agenda.outbox
            && let Some(first) =
                (0..outbox.len()).filter(|place| outbox[*place] <= event).min_by_key(|place| outbox[*place])
        {
            let next = outbox.swap_remove(first);
            self.dispatch(next);
        }
        self.agenda.outbox.iter().flatten().for_each(|next| caused(self, *next));
        self.agenda.outbox.iter_mut().for_each(Vec::clear);
    }

    /// The guests are this region's while it does its `work`. Then it gives up each node that `is_guest`.
    pub(in crate::engine) fn host(
        &mut self,
        guests: &mut Guests,
        is_guest: impl Fn(NodeId) -> bool,
        work: impl FnOnce(&mut Self),
    ) {
        self.stacks.loan = Some((std::mem::take(&mut guests.0), std::mem::take(&mut guests.1)));
        work(self);
        (guests.0, guests.1) = self.stacks.loan.take().unwrap_or_default();
        for node in guests.1.drain(..).filter(|node| is_guest(*node)) {
            guests.0.extend(self.stacks.take(node).map(|stack| (node, stack)));
        }
    }
}
