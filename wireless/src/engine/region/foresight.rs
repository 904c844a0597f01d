//! Asks early for the state that the next events of a large network will need.
//!
//! Each piece is found through the one before, and each is a miss in the processor's cache. Taking one step for a whole
//! batch of events lets those misses overlap.

use sim_core::EventKey;

use crate::engine::agenda::Due;
use crate::engine::air::Air;
use crate::engine::stack::Stacks;
use crate::values::{self, Ear};

#[inline(never)]
pub(super) fn prefetch(events: &[EventKey], stacks: &Stacks, air: &Air) {
    let of = |due: Due| events.iter().rev().filter(move |event| event.kind() == due as u8);
    let node = |event: &EventKey| Ear::of(event.subject()).node;
    let timers = || events.iter().rev().filter(|event| matches!(Due::of(**event), Due::MacTimer | Due::RoutingTimer));
    let flights = || of(Due::FrameEnd).map(|event| air.flight(event.tag()));
    let listeners =
        || flights().flat_map(|flight| flight.addressees.iter().map(|it| (&flight.transmission.frame, it.node)));
    let places = || {
        let sent = flights().map(|flight| flight.transmission.origin);
        timers().map(|event| air.world.tracks.roughly(node(event), event.time())).chain(sent)
    };

    for node in timers().map(node) {
        stacks.each.prefetch(node);
        air.world.tracks.prefetch(node);
    }
    flights().for_each(values::prefetch);

    flights().for_each(|flight| values::prefetch(&*flight.addressees));
    timers().filter_map(|event| stacks.peek(node(event))).for_each(values::prefetch);
    places().for_each(|place| air.medium.prefetch(place, false));

    listeners().for_each(|(_, node)| stacks.each.prefetch(node));
    places().for_each(|place| air.medium.prefetch(place, true));
    of(Due::MacTimer).filter_map(|event| stacks.peek(node(event))).for_each(|it| it.interfaces.first().mac.prefetch());
    of(Due::RoutingTimer).filter_map(|event| stacks.peek(node(event))).for_each(|it| it.router.prefetch(None));

    for (frame, stack) in listeners().filter_map(|(frame, node)| Some((frame, stacks.peek(node)?))) {
        if frame.receiver().is_some() { values::prefetch(stack) } else { values::prefetch(&stack.router) }
    }

    for (frame, stack) in listeners().filter_map(|(frame, node)| Some((frame, stacks.peek(node)?))) {
        stack.router.prefetch(Some(frame.sender));
    }
}
