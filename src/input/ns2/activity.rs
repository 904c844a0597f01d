//! SUMO's activity file: when each vehicle starts and stops.

use std::collections::{BTreeMap, HashMap};

use wireless::scenario::{Action, Command, Group};

/// For each vehicle, its starts (`true`) and stops, each with its time and the word that names the vehicle.
#[derive(Default)]
pub(super) struct Activity<'a>(BTreeMap<u32, Vec<(f64, bool, &'a str)>>);

impl<'a> Activity<'a> {
    pub(super) fn add(&mut self, id: u32, time: f64, starts: bool, word: &'a str) {
        self.0.entry(id).or_default().push((time, starts, word));
    }

    pub(super) fn vehicles(&self) -> usize {
        self.0.len()
    }

    /// A vehicle that makes one trip is `present` for it. The others are switched by the commands that this gives.
    pub(super) fn apply(self, groups: &mut [Group]) -> Vec<(Command, &'a str)> {
        let mut singles: HashMap<u32, &mut Group> = (groups.iter_mut().filter(|group| group.count == 1))
            .filter_map(|group| Some((group.name.as_ref()?.parse().ok()?, group)))
            .collect();
        let mut commands = Vec::new();
        for (id, mut switches) in self.0 {
            switches.sort_by(|one, other| one.0.total_cmp(&other.0));
            if let ([(start, true, _), (stop, false, _)], Some(group)) = (&switches[..], singles.get_mut(&id)) {
                group.present = Some((*start, *stop));
                continue;
            }
            let late = switches.iter().find(|(_, starts, _)| *starts).filter(|(time, ..)| *time > 0.0);
            for (time, starts, word) in late.map(|(.., word)| (0.0, false, *word)).into_iter().chain(switches) {
                let action = if starts { Action::SwitchOn } else { Action::SwitchOff };
                commands.push((Command::new(time, action(id.into())), word));
            }
        }
        commands
    }
}
