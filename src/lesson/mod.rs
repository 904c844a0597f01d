//! Guided lessons. `docs/teaching.md` describes their files.
//!
//! A lesson is played with no window, which gives each step's [`Stop`]. A window then only has to show them.
//!
//! ```
//! let loaded = airhop::Inputs::of("hidden-terminal").load()?;
//! let stops = loaded.lesson.expect("it is a lesson").play(&loaded.scenario)?;
//! assert!(stops[0].text.contains("400"));
//! # Ok::<(), airhop::InputError>(())
//! ```

mod figures;
mod play;

use std::sync::Arc;

use serde::Deserialize;
use wireless::scenario::NodeRef;
use wireless::{Cause, NodeId, Scenario, Time, Transmission};

use crate::input::Origins;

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
    steps: Vec<Step>,
    origins: Origins,
}

impl Lesson {
    pub(crate) fn new(steps: Vec<Step>, origins: Origins) -> Self {
        Self { steps, origins }
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Step {
    title: String,
    ask: Option<Question>,
    /// These start afresh. With none, those of the step before go on.
    runs: Vec<RunPlan>,
    until: Until,
    when: Option<String>,
    point: Vec<NodeRef>,
    view: View,
    text: String,
    claims: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct RunPlan {
    name: String,
    label: String,
    set: Vec<String>,
}

/// What a step waits for, in its first run.
#[derive(Clone, Debug, Default, Deserialize)]
enum Until {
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
    /// A MAC reaches its retry limit.
    GiveUp,
    /// A packet reaches its application.
    Delivery,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Filter {
    kind: Option<Kind>,
    from: Option<NodeRef>,
    to: Option<NodeRef>,
    cause: Option<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
enum Kind {
    Rts,
    Cts,
    Data,
    Ack,
    Request,
    Reply,
    Error,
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

/// Where a step comes to rest, and what it says there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stop {
    /// The step's heading.
    pub title: String,
    /// What to ask first.
    pub question: Option<Question>,
    /// The runs side by side, each with its label. Steps that go on with the same runs share this.
    pub runs: Arc<[(String, Scenario)]>,
    /// The time at which it rests.
    pub time: Time,
    /// The frame that it waited for, in the first run.
    pub frame: Option<Transmission>,
    /// The nodes that it points at.
    pub nodes: Vec<NodeId>,
    /// How the window looks.
    pub view: View,
    /// Its explanation, with the figures filled in.
    pub text: String,
}
