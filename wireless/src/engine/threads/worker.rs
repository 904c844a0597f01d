//! A region as the executor runs it.

use sim_core::EventKey;
use sim_core::parallel::{self, Desk};

use super::tiles::Tiles;
use crate::engine::region::Region;
use crate::engine::region::border::News;

pub(super) struct Worker<'a> {
    pub(super) tiles: &'a Tiles,
    pub(super) region: Region,
}

impl parallel::Region for Worker<'_> {
    type Letter = News;

    fn prepare(&self, events: &[EventKey]) {
        self.region.prefetch(events);
    }

    #[inline]
    fn run(&mut self, event: EventKey, desk: &mut Desk<News>) -> u16 {
        let before = self.region.events();
        self.region.run(event, |region, next| {
            let sides = region.sides(next);
            desk.add(next, sides);
            if sides != 0 {
                spread(region, next, self.tiles, desk);
            }
        });
        // The end of another region's frame is work, though not an event of its own.
        (self.region.events() - before).clamp(1, u16::MAX.into()) as u16
    }

    fn read(&mut self, news: News, sent: EventKey, desk: &mut Desk<News>) {
        self.region.hear(news, sent, |region, next| desk.add(next, region.sides(next)));
    }
}

/// If a new event is the end of a frame, that frame has just begun. Those who can hear it are told.
#[inline(never)]
fn spread(region: &Region, event: EventKey, tiles: &Tiles, desk: &mut Desk<News>) {
    let Some((origin, sides)) = region.origin(event) else { return };
    for link in &tiles.links[usize::from(region.share().region)] {
        if sides & link.sides == link.sides && tiles.may_hear(link.region, origin) {
            desk.send(link.region, region.news(event, link.region, tiles.may_decode(link.region, origin)));
        }
    }
}
