//! Real programs on nodes, and the record of what they sent.

use std::fmt;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use sim_core::Time;

use crate::models::traffic::ethernet;
use crate::values::description::{Checker, Described, Kind, is_usual, settings};
use crate::values::{FlowId, NodeId, NodeRef};

settings! {
    /// A real program on a node. It runs only under `airhop emulate`, and only once the user has agreed.
    pub struct Program {
        /// Where. A group runs it on each member.
        pub node: NodeRef;
        /// A command for `sh`.
        pub command: String;
        /// When it starts.
        #[serde(default, skip_serializing_if = "is_usual")]
        pub start: f64 = 0.0, time();
        /// Whether the run ends without waiting for it, as for a server.
        #[serde(default, skip_serializing_if = "is_usual")]
        pub daemon: bool = false;
    }
    checked by |program: &Program, checker: &mut Checker| {
        if program.command.trim().is_empty() {
            checker.error("command", "it is empty");
        } else if program.command.contains('\0') {
            checker.error("command", "a command cannot hold a NUL");
        }
    }
}

impl Program {
    /// One that starts at once, and is waited for.
    pub fn new(node: impl Into<NodeRef>, command: impl Into<String>) -> Self {
        Self { node: node.into(), command: command.into(), start: 0.0, daemon: false }
    }
}

settings! {
    /// What real programs sent, which repeats their run without them. `airhop emulate --record` writes it.
    pub struct Recording {
        /// The nodes that had programs, by their places from 0. Any other answers pings by itself.
        pub nodes: Vec<u32> = Vec::new();
        /// In order. Each has its time, its node's place, its flow's number, its length, and its Ethernet frame in base 64.
        pub frames: Tape = Tape::default();
        /// When the run ended, if that was before its duration.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub until: Option<f64> = None, time();
    }
}

/// The frames of a [`Recording`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
#[doc(hidden)]
pub struct Tape(pub Arc<[Sent]>);

impl Described for Tape {
    fn kind() -> Kind {
        Kind::List(Box::new(Kind::Text))
    }
}

/// An Ethernet frame that a program sent.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Sent {
    pub(crate) at: Time,
    pub(crate) node: NodeId,
    pub(crate) flow: FlowId,
    pub(crate) length: u16,
    /// Of one that never left its node, only the headers.
    pub(crate) bytes: Arc<[u8]>,
}

impl Sent {
    /// When it entered the simulation.
    pub fn time(&self) -> Time {
        self.at
    }

    /// Whom it is for, unless no network of `count` nodes could carry it.
    pub(crate) fn addressee(&self, count: u32) -> Option<NodeId> {
        ethernet::addressee(&self.bytes, count).filter(|to| *to != self.node && self.node.0 < count)
    }

    /// With zeros for what was not kept.
    pub(crate) fn whole(&self) -> Arc<[u8]> {
        match usize::from(self.length) - self.bytes.len() {
            0 => Arc::clone(&self.bytes),
            missing => self.bytes.iter().copied().chain(std::iter::repeat_n(0, missing)).collect(),
        }
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        const FORM: &str = "expected a time, a node, a flow, a length and a frame in base 64, with spaces between";
        let [at, node, flow, length, bytes] = Vec::from_iter(text.split(' '))[..] else { return Err(FORM) };
        let at = at.parse().ok().filter(|at| (0.0..=1e9).contains(at)).map(Time::from_secs_f64).ok_or(FORM)?;
        let (Ok(node), Ok(flow), Ok(length)) = (node.parse(), flow.parse(), length.parse::<u16>()) else {
            return Err(FORM);
        };
        let bytes = BASE64_STANDARD.decode(bytes).map_err(|_| "the frame is not in base 64")?;
        if bytes.len() < ethernet::HEADER_BYTES || !(bytes.len()..=ethernet::MOST_BYTES).contains(&length.into()) {
            return Err("a frame has from 14 to 1514 bytes, and no more than its length says");
        }
        Ok(Self { at, node: NodeId(node), flow: FlowId(flow), length, bytes: bytes.into() })
    }
}

impl fmt::Display for Sent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { node, flow, length, bytes, .. }, nanos) = (self, self.at.as_nanos());
        let (seconds, nanos) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
        write!(f, "{seconds}.{nanos:09} {} {} {length} {}", node.0, flow.0, BASE64_STANDARD.encode(bytes))
    }
}

impl Serialize for Sent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Sent {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Text;
        impl de::Visitor<'_> for Text {
            type Value = Sent;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a recorded frame, in quotes")
            }
            fn visit_str<E: de::Error>(self, text: &str) -> Result<Sent, E> {
                Sent::parse(text).map_err(E::custom)
            }
        }
        deserializer.deserialize_str(Text)
    }
}
