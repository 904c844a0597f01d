//! One thread's region, and the messages that it leaves at a seam.

use sim_core::EventKey;
use sim_core::parallel::{self, Place};

use super::strips::Strips;
use crate::engine::agenda::Due;
use crate::engine::region::Region;
use crate::engine::region::border::{Guests, Message};
use crate::models::mac::Transmission;
use crate::values::Ear;

/// What the threads along a seam take turns with.
#[derive(Default)]
pub(super) struct Mailbox {
    pub(super) guests: Guests,
    /// The frames begun at the seam that each region has yet to be told of.
    pub(super) news: Vec<Vec<Transmission>>,
}

#[repr(align(128))]
pub(super) struct Worker<'a> {
    pub(super) number: usize,
    pub(super) strips: &'a Strips,
    pub(super) region: Region,
}

impl parallel::Region for Worker<'_> {
    type Shared = Mailbox;

    fn prepare(&self, events: impl Iterator<Item = EventKey> + Clone) {
        self.region.prepare(events);
    }

    #[inline]
    fn run(&mut self, event: EventKey, mailbox: Option<&mut Mailbox>, caused: &mut Vec<(EventKey, Place)>) {
        let (number, strips) = (self.number, self.strips);
        let run = |region: &mut Region, caused: &mut Vec<(EventKey, Place)>| {
            region.run(event, |region, next| {
                let is_inland = Due::of(next) != Due::Packet && strips.is_inland(Ear::of(next.subject()).node);
                caused.push((
                    next,
                    if is_inland { Place { region: number, seam: None } } else { place(next, region, strips) },
                ));
            });
        };
        let Some(Mailbox { guests, news }) = mailbox else { return run(&mut self.region, caused) };
        news[number].drain(..).for_each(|sent| self.region.receive(Message::Frame(sent)));
        let ended = self.region.frame_of(event).map(|sent| sent.frame);
        self.region.host(
            guests,
            |node| strips.zone(node).is_pooled,
            |region| {
                run(region, caused);
                // A CTS or an ACK touches the node that it answers, so it lies at the seam even if its sender does not.
                if let Some((frame, answer)) = ended.and_then(|frame| Some((frame, region.answer_to(&frame)?))) {
                    caused.retain(|(other, _)| *other != answer);
                    let region = strips.zone(Ear::of(answer.subject()).node).region();
                    caused.push((answer, Place { region, seam: strips.zone(frame.sender).seam() }));
                }
            },
        );
        for (sent, place) in caused.iter().filter_map(|(next, place)| Some((self.region.frame_of(*next)?, place))) {
            let others = place.seam.into_iter().flat_map(|seam| strips.seams[seam].clone());
            others
                .filter(|other| *other != number && strips.is_heard(*other, sent.origin))
                .for_each(|other| news[other].push(sent));
        }
    }
}

/// Where an event belongs, but for a response to a pooled node.
#[inline]
pub(super) fn place(event: EventKey, region: &Region, strips: &Strips) -> Place {
    // One that may touch any node lies beyond the span, and only waits there.
    let Some(zone) = region.scene_of(event).map(|node| strips.zone(node)) else {
        return Place { region: 0, seam: None };
    };
    Place { region: zone.region(), seam: zone.seam().filter(|_| zone.is_pooled || Due::of(event) == Due::FrameEnd) }
}
