//! What may touch any node, on ranks. Each does it to the world and to its own nodes, between two spans.

use sim_core::parallel::Mail;
use sim_core::{EventKey, Time};

use super::Region;
use super::pieces::Switch;
use crate::engine::agenda::Due;
use crate::engine::ledger::{Journal, Keepers, Past};
use crate::scenario::Action;

/// Gives each entry of the `journals` to the rank that keeps its flow's books. Tells of the other ranks' switches.
pub(in crate::engine) fn trade(
    (mail, keepers): (&mut Mail, &Keepers),
    journals: &mut Vec<Journal>,
    switches: &[Switch],
) -> Vec<Switch> {
    let told = |(rank, journal)| (journal, if rank == keepers.rank { Vec::new() } else { switches.to_vec() });
    let heard = mail.exchange(keepers.sort(journals).into_iter().enumerate().map(told).collect());
    let (more, switches): (Vec<_>, Vec<_>) = heard.into_iter().unzip();
    journals.extend(more);
    switches.concat()
}

impl Region {
    /// Runs the events at that time which are before all that the nodes do. Every rank must do the same.
    pub(in crate::engine) fn run_instant(&mut self, now: Time, mail: &mut Mail, keepers: &Keepers) {
        let (just_after, mut told) = (now + Time::from_nanos(1), self.air.world.switches.len());
        (self.log.now, self.log.journal) = (now, Some(Journal::default()));
        while let Some(event) = self.agenda.events.peek_before(just_after).filter(|it| it.kind() <= Due::Census as u8) {
            self.agenda.events.pop_before(just_after);
            if self.takes_census(event) {
                self.compare_notes(&mut told, mail, keepers);
            }
            self.log.journal.iter_mut().for_each(|journal| journal.event = event);
            if Due::of(event) == Due::Reading {
                self.read_all_batteries(mail);
            } else {
                self.dispatch(event);
            }
        }
        self.compare_notes(&mut told, mail, keepers);
        self.log.journal = None;
        self.agenda.global.remove(&now);
    }

    /// Such an event asks which of all nodes are on.
    fn takes_census(&self, event: EventKey) -> bool {
        let action = || &self.script.command(event.subject() as usize).action;
        Due::of(event) == Due::Census
            || (Due::of(event) == Due::Command && matches!(action(), Action::LinkDown { .. } | Action::LinkUp { .. }))
    }

    /// The other ranks have been `told` of so many switches.
    fn compare_notes(&mut self, told: &mut usize, mail: &mut Mail, keepers: &Keepers) {
        let (now, mut journals) = (self.log.now, Vec::from_iter(self.log.journal.take()));
        let others = trade((mail, keepers), &mut journals, &self.air.world.switches[*told..]);
        self.air.note_switches(others.into_iter());
        self.ledger.replay(journals, &Past::new(&self.air.world, Vec::new()), &mut self.log);
        (self.log.now, self.log.journal, *told) = (now, Some(Journal::default()), self.air.world.switches.len());
        // Only the first rank has wired nodes that can be switched.
        if let Some(wires) = self.backhaul.as_mut().map(|backhaul| backhaul.wires_mut()) {
            match mail.rank() {
                0 => (1..mail.ranks()).for_each(|rank| mail.tell(rank, &wires.failures())),
                _ => wires.take_strand(mail.hear(0)),
            }
        }
    }

    /// The first rank adds them up in the order of the nodes, since any other would round differently.
    fn read_all_batteries(&mut self, mail: &mut Mail) {
        let mut lists = vec![Vec::new(); mail.ranks()];
        lists[0].extend(self.air.charges(self.log.now));
        let mut charges = mail.exchange(lists).concat();
        charges.sort_by_key(|(node, ..)| *node);
        self.on_reading(self.air.level_of(charges.into_iter()));
    }
}
