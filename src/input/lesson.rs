//! What a lesson's file holds, beside its scenario.

use serde::Deserialize;
use wireless::scenario::NodeRef;
use wireless::{Cause, Scenario};

use super::origins::Origins;

#[derive(Deserialize)]
#[serde(rename = "Lesson", deny_unknown_fields)]
pub(crate) struct LessonFile {
    #[serde(default, rename = "version")]
    _version: u32,
    /// It is taken out and read apart.
    #[serde(default, rename = "scenario")]
    _scenario: Option<Scenario>,
    pub(crate) steps: Vec<Step>,
}

/// The steps of a lesson.
#[derive(Clone, Debug)]
pub struct Lesson {
    pub(crate) steps: Vec<Step>,
    pub(crate) origins: Origins,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Step {
    pub(crate) title: String,
    pub(crate) ask: Option<Question>,
    /// These start afresh. With none, those of the step before go on.
    pub(crate) runs: Vec<RunPlan>,
    pub(crate) until: Until,
    pub(crate) when: Option<String>,
    pub(crate) point: Vec<NodeRef>,
    pub(crate) view: View,
    pub(crate) text: String,
    pub(crate) claims: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RunPlan {
    pub(crate) name: String,
    pub(crate) label: String,
    pub(crate) set: Vec<String>,
}

/// What a step waits for, in its first run.
#[derive(Clone, Debug, Default, Deserialize)]
pub(crate) enum Until {
    #[default]
    Now,
    Time(f64),
    End,
    /// The middle of a frame.
    Sending(Filter),
    /// The end of one that an addressee decodes.
    Received(Filter),
    /// The end of one that an addressee loses.
    Collision(Filter),
    /// The end of one that an addressee loses to noise alone.
    BitErrors(Filter),
    /// A MAC reaches its retry limit.
    GiveUp,
    /// A node drops a packet.
    Drop,
    /// A packet reaches its application.
    Delivery,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Filter {
    pub(crate) kind: Option<Kind>,
    pub(crate) from: Option<NodeRef>,
    pub(crate) to: Option<NodeRef>,
    pub(crate) cause: Option<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub(crate) enum Kind {
    Rts,
    Cts,
    Data,
    Ack,
    Request,
    Reply,
    Error,
    Hello,
    Topology,
    Perimeter,
    Noise,
}

/// What the student is asked to predict, before a step runs.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Question {
    /// The question.
    pub text: String,
    /// The answers to choose from.
    pub choices: Vec<String>,
    /// The right one, from 1.
    pub answer: usize,
}

/// How the window looks during a step.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct View {
    /// The layers of the map, beside the walls.
    pub layers: Vec<Layer>,
    /// What is shown below the text.
    pub panel: Panel,
    /// What is outlined in the lanes of the nodes that are pointed at.
    pub mark: Option<Mark>,
    /// The seconds that the timeline spans. With none, it is hidden.
    pub timeline: Option<f64>,
}

/// What can be laid under the nodes of a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[non_exhaustive]
pub enum Layer {
    /// How far frames carry.
    Ranges,
    /// Who can decode whom.
    Links,
    /// Each flow's route.
    Routes,
    /// The spread of route requests.
    Requests,
    /// Where nodes have been.
    Trails,
    /// Walls and streets.
    Walls,
    /// Queue lengths.
    Queues,
    /// Where collisions happen.
    Heat,
    /// Who sleeps.
    Lazy,
    /// Hidden and exposed senders.
    HiddenPairs,
    /// The neighbours that the routing protocol has picked out.
    Ties,
}

/// What a step shows below its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub enum Panel {
    /// The frame that it waited for, or else the run.
    #[default]
    Frame,
    /// The first node that it points at.
    Node,
    /// The plots.
    Plots,
}

/// A kind of wait in the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub enum Mark {
    /// The NAV.
    Nav,
    /// Counting slots.
    Backoff,
    /// A frozen backoff.
    Frozen,
}
