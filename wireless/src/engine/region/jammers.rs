//! Jammers. To the network, a jammer is a radio that is off.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::Region;
use crate::engine::agenda::{Agenda, Due};
use crate::engine::ledger::Event;
use crate::models::behaviour::{Behaviour, Cast, Jammer};
use crate::models::mac::{Frame, FrameKind, Transmission};
use crate::models::medium::Addressee;
use crate::values::{NodeId, Share};

/// The tag of a jammer's event.
enum Cue {
    Begin,
    Burst,
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::engine) struct State {
    #[serde(skip)]
    settings: Jammer,
    is_powered: bool,
    /// When its latest transmission ends, and when it may send again.
    sent_until: Time,
    rests_until: Time,
}

/// Those that have begun.
#[derive(Clone, Default)]
pub(super) struct Jammers {
    active: BTreeMap<NodeId, State>,
}

impl Jammers {
    pub(super) fn new(cast: &Cast, agenda: &mut Agenda) -> Option<Box<Self>> {
        let jammers = cast.rogues().filter(|(_, behaviour)| matches!(behaviour, Behaviour::Jammer(_)));
        let begin =
            |(node, jammer): &(NodeId, Behaviour)| agenda.add(jammer.start(), Due::Jam, node.0, Cue::Begin as u32);
        (jammers.inspect(begin).count() > 0).then(Box::default)
    }

    /// Gives up those of a share.
    pub(super) fn deal(&mut self, share: &Share) -> Box<Self> {
        Box::new(Self { active: self.active.extract_if(.., |node, _| share.owns(*node)).collect() })
    }

    pub(super) fn state(&self, node: NodeId) -> Option<State> {
        self.active.get(&node).cloned()
    }

    pub(super) fn take_state(&mut self, node: NodeId, state: State, cast: &Cast) {
        if let Some(Behaviour::Jammer(settings)) = cast.behaviour(node, Time::NEVER) {
            self.active.insert(node, State { settings, ..state });
        }
    }

    pub(super) fn gather(&mut self, part: Self) {
        self.active.extend(part.active);
    }
}

impl Region {
    fn jammer(&mut self, node: NodeId) -> Option<&mut State> {
        self.jammers.as_mut()?.active.get_mut(&node)
    }

    /// If the node is jamming, whether it sends at this moment.
    pub(crate) fn jamming(&self, node: NodeId) -> Option<bool> {
        let state = self.jammers.as_ref()?.active.get(&node).filter(|state| state.is_powered)?;
        Some(state.sent_until > self.log.now)
    }

    pub(super) fn on_jam(&mut self, node: NodeId, cue: u32) {
        let now = self.log.now;
        if cue == Cue::Begin as u32 {
            return self.begin_jamming(node);
        }
        let Some(state) = self.jammer(node).filter(|state| state.is_powered && state.rests_until <= now) else {
            return;
        };
        state.sent_until = now + state.settings.burst();
        state.rests_until = state.sent_until + Time::from_secs_f64(state.settings.gap);
        let (end, origin) = (state.sent_until, self.air.world.tracks.position(node, now));
        for ear in self.ears(node) {
            let transmission = Transmission { frame: Frame::noise(ear), start: now, end, origin };
            self.ledger.absorb_transmission(&transmission.frame, now);
            self.log.emit(|| Event::FrameStarted { transmission, packet: None });
            self.air.start(transmission, (None, None), false, &mut self.agenda);
        }
        self.plan_burst(node);
    }

    fn begin_jamming(&mut self, node: NodeId) {
        let (now, is_powered) = (self.log.now, self.air.world.is_on(node));
        let Some(Behaviour::Jammer(settings)) = self.air.world.cast.behaviour(node, now) else { return };
        let sent_until =
            self.stacks.get(node).interfaces.iter().map(|radio| radio.mac.sent_until()).fold(Time::ZERO, Time::max);
        let state = State { settings, is_powered, sent_until, rests_until: sent_until };
        self.jammers.as_mut().expect("this is one").active.insert(node, state);
        self.ledger.note_jamming(node, is_powered, &mut self.log);
        if is_powered {
            self.air.listen(node, false, now);
            self.restart_stack(node, false);
        }
        self.plan_burst(node);
    }

    fn plan_burst(&mut self, node: NodeId) {
        if let Some(state) = self.jammer(node).filter(|state| !state.settings.reactive) {
            let due = state.rests_until.max(self.log.now);
            self.agenda.add(due, Due::Jam, node.0, Cue::Burst as u32);
        }
    }

    /// A frame begins now.
    pub(super) fn alert_jammers(&mut self, sent: &Transmission) {
        let world = &self.air.world;
        for (node, _) in
            self.jammers.iter().flat_map(|jammers| &jammers.active).filter(|(_, state)| state.settings.reactive)
        {
            if let Some(noticed) =
                world.physics.plan.ears(*node).find_map(|ear| world.noticed(&world.signal(sent, ear)))
            {
                self.agenda.add(noticed, Due::Jam, node.0, Cue::Burst as u32);
            }
        }
    }

    /// Tells whether the node is a jammer that has begun.
    pub(super) fn switch_jammer(&mut self, node: NodeId, on: bool) -> bool {
        let Some(state) = self.jammers.as_mut().and_then(|jammers| jammers.active.get_mut(&node)) else { return false };
        if state.is_powered != on && self.air.power(node, on, self.log.now, &mut self.agenda) {
            state.is_powered = on;
            self.ledger.note_jamming(node, on, &mut self.log);
            self.log.emit(|| Event::Switched { node, on });
            self.plan_burst(node);
        }
        true
    }

    /// The first addressee at which noise spoilt a frame that has just been judged, and whose noise.
    #[cold]
    pub(super) fn find_noise(&self, sent: &Transmission, addressees: &[Addressee]) -> Option<(NodeId, NodeId)> {
        addressees.iter().filter(|addressee| addressee.outcome.is_collision()).find_map(|victim| {
            let Frame { kind, sender, .. } = self.air.medium.culprit(sent, victim, &self.air.world)?.frame;
            (kind == FrameKind::Noise).then_some((victim.node, sender))
        })
    }
}
