//! What a scene shows, as a link and from one.

use airhop::Link;
use wireless::{NodeId, Time, Transmission};

use super::guide::Phase;
use super::{Scene, Selection};
use crate::words;

impl Scene {
    /// How many of its lesson's steps have ended, unless the user has gone elsewhere in the run or changed it.
    pub(crate) fn steps_done(&self) -> Option<usize> {
        let guide = self.guide.as_ref().filter(|_| self.session.command_count() == 0)?;
        match guide.phase {
            Phase::Telling => (self.session.shown_time() == guide.stop().time).then_some(guide.step + 1),
            Phase::Asking | Phase::Running => Some(guide.step),
        }
    }

    /// For making a link to this moment. That may take a while, and needs no scene.
    pub(crate) fn plan_link(&self) -> impl FnOnce() -> Link + Send + use<> {
        let other = self.sides().enumerate().find(|(side, _)| *side != self.active);
        let (own, beside) = (self.session.edited_scenario(), other.map(|(_, side)| side.edited_scenario()));
        let (now, node) = (self.session.shown_time(), self.focus.map(|node| node.0));
        let frame = match self.selection {
            Selection::Frame(air) if air.start < now => Some((air.frame.sender.0, air.start.as_secs_f64())),
            _ => None,
        };
        move || {
            let mut link = Link::to(&own, beside.as_ref());
            (link.at, link.node, link.frame) = (Some(now.as_secs_f64()), node, frame);
            link
        }
    }

    /// Goes to where a link says. It is of the link's scenario, and at its start.
    pub(crate) fn cue(&mut self, link: &Link) -> Result<(), String> {
        if let Some(other) = link.beside().map_err(|error| error.to_string())? {
            self.adopt(self.plan_restart(other, true).build().map_err(|cause| format!("error: <link>: {cause}"))?);
            self.is_changed = false;
        }
        let (count, end) = (self.session.simulation().nodes().len(), self.session.simulation().end());
        if let Some(node) = link.node.into_iter().chain(link.frame.map(|it| it.0)).find(|it| *it as usize >= count) {
            return Err(format!(
                "error: <link>: there is no node {node} among {}",
                words::counted(count as u64, "node")
            ));
        }
        if let Some(at) = link.at.map(Time::from_secs_f64) {
            if at > end {
                return Err(format!("error: <link>: `at` must be within the run's duration, {} s", end.as_secs_f64()));
            }
            self.session.playback.playing = false;
            self.session.seek(at);
        }
        link.node.into_iter().for_each(|node| self.select(Selection::Node(NodeId(node))));
        self.sought = link.frame.map(|(sender, start)| (NodeId(sender), Time::from_secs_f64(start)));
        Ok(())
    }

    pub(super) fn find_sought(&mut self) {
        let is_there = self.is_at_rest();
        let Some((sender, start)) = self.sought.take_if(|_| is_there) else { return };
        let is_it = |air: &Transmission| (air.frame.sender, air.start) == (sender, start);
        let found = self.session.recording.frames.since(start).map(|(_, sent)| sent.air).find(is_it);
        match found {
            Some(air) => {
                self.timeline.is_open = true;
                self.select(Selection::Frame(air));
            }
            None => self.session.refusal = Some("The link's frame is not in the recent past.".to_owned()),
        }
    }
}
