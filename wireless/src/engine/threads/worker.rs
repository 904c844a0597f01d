//! A region as the executor runs it.

use sim_core::EventKey;
use sim_core::parallel::{self, Desk};

use super::tiles::Tiles;
use crate::engine::region::Region;
use crate::engine::region::border::Letter;

pub(in crate::engine) struct Worker<'a> {
    pub(super) tiles: &'a Tiles,
    pub(in crate::engine) region: Region,
}

impl parallel::Region for Worker<'_> {
    type Letter = Letter;

    fn prepare(&self, events: &[EventKey]) {
        self.region.prefetch(events);
    }

    #[inline]
    fn run(&mut self, event: EventKey, desk: &mut Desk<Letter>) -> u16 {
        let before = self.region.events();
        self.region.run(event, |region, next| {
            let sides = region.sides(next);
            desk.add(next, sides);
            if sides != 0 {
                spread(region, next, self.tiles, desk);
            }
        });
        if let Some(partition) = &self.tiles.partition {
            self.region.crossings(|node, crossing| {
                desk.send_dated(
                    self.tiles.of_wired(node),
                    event.time() + partition.lookahead,
                    Letter::Wire(Box::new(crossing)),
                );
            });
        }
        // The end of another region's frame is work, though not an event of its own.
        (self.region.events() - before).clamp(1, u16::MAX.into()) as u16
    }

    fn read(&mut self, letter: Letter, sent: EventKey, desk: &mut Desk<Letter>) {
        let caused = |region: &Region, next| desk.add(next, region.sides(next));
        match letter {
            Letter::Frame(news) => self.region.hear(news, sent, caused),
            Letter::Wire(crossing) => self.region.take_in(*crossing, sent, caused),
        }
    }
}

/// If a new event is the end of a frame, that frame has just begun. Those who can hear it are told.
#[inline(never)]
fn spread(region: &Region, event: EventKey, tiles: &Tiles, desk: &mut Desk<Letter>) {
    let Some((origin, sides)) = region.origin(event) else { return };
    for link in &tiles.links[usize::from(region.share().region)] {
        if sides & link.sides == link.sides && tiles.may_hear(link.region, origin) {
            let number = (!tiles.is_tangled).then_some(link.region);
            desk.send(link.region, Letter::Frame(region.news(event, number, tiles.may_decode(link.region, origin))));
        }
    }
}
