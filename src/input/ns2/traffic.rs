//! From cbrgen's agents and applications to flows.

use std::collections::HashMap;

use wireless::scenario::{Flow, Traffic};

use super::tcl::{Fault, fault, number, quantity};
use crate::input::numbers::Decimals;

/// A value, and the word that it was read from.
type Written<'a, T> = (T, &'a str);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Udp,
    Tcp,
    TcpSink { delays_acks: bool },
}

struct Agent<'a> {
    kind: Kind,
    node: Option<Written<'a, u32>>,
    peer: Option<usize>,
    /// TCP's segment and window.
    size: Written<'a, u32>,
    window: Written<'a, u32>,
}

#[derive(Clone, Copy)]
enum Pace {
    Interval(f64),
    BitsPerSecond(f64),
}

/// An `Application/Traffic/CBR` or an `Application/FTP`.
struct Application<'a> {
    is_ftp: bool,
    made_at: &'a str,
    agent: Option<usize>,
    size: Written<'a, u32>,
    pace: Written<'a, Pace>,
    is_random: bool,
    most_packets: Option<u64>,
    /// When it is started (true) and stopped.
    switches: Vec<Written<'a, (f64, bool)>>,
}

#[derive(Clone, Copy)]
enum Object {
    Agent(usize),
    Application(usize),
}

/// A flow, and the word behind each of its fields.
pub(super) struct WrittenFlow<'a> {
    pub(super) traffic: Traffic,
    pub(super) fields: [(&'static str, &'a str); 7],
}

/// The objects that a file makes, by the variables that hold them.
#[derive(Default)]
pub(super) struct Objects<'a> {
    variables: HashMap<&'a str, Object>,
    agents: Vec<Agent<'a>>,
    applications: Vec<Application<'a>>,
    /// The first TCP agent that is not NewReno in ns-2.
    older_tcp: Option<&'a str>,
}

impl<'a> Objects<'a> {
    pub(super) fn create(&mut self, variable: &'a str, class: &'a str, statement: &'a str) -> Result<(), Fault<'a>> {
        if let Some(class) = class.strip_prefix("Application/") {
            return self.create_application(variable, class, statement);
        }
        let agent = self.add_agent(class.strip_prefix("Agent/").unwrap_or(class), None)?;
        self.variables.insert(variable, Object::Agent(agent));
        Ok(())
    }

    /// `ends` are the class and node of the source, and of the sink. The variable holds the source.
    pub(super) fn create_connection(
        &mut self,
        variable: &'a str,
        ends: [(&'a str, Written<'a, u32>); 2],
    ) -> Result<(), Fault<'a>> {
        let (source, sink) = (self.add_agent(ends[0].0, Some(ends[0].1))?, self.add_agent(ends[1].0, Some(ends[1].1))?);
        (self.agents[source].peer, self.agents[sink].peer) = (Some(sink), Some(source));
        self.variables.insert(variable, Object::Agent(source));
        Ok(())
    }

    fn add_agent(&mut self, class: &'a str, node: Option<Written<'a, u32>>) -> Result<usize, Fault<'a>> {
        let kind = match class {
            "UDP" | "Null" | "LossMonitor" => Kind::Udp,
            "TCP/Newreno" => Kind::Tcp,
            "TCP" | "TCP/Reno" => {
                self.older_tcp.get_or_insert(class);
                Kind::Tcp
            }
            "TCPSink" | "TCPSink/DelAck" => Kind::TcpSink { delays_acks: class != "TCPSink" },
            _ => return fault(class, format!("`{class}` is not modelled: the agents are UDP, and TCP as NewReno")),
        };
        self.agents.push(Agent { kind, node, peer: None, size: (1000, class), window: (20, class) });
        Ok(self.agents.len() - 1)
    }

    pub(super) fn create_application(
        &mut self,
        variable: &'a str,
        class: &'a str,
        statement: &'a str,
    ) -> Result<(), Fault<'a>> {
        if !matches!(class, "Traffic/CBR" | "FTP") {
            return fault(class, format!("`{class}` is not modelled: the sources are Traffic/CBR and FTP"));
        }
        self.variables.insert(variable, Object::Application(self.applications.len()));
        self.applications.push(Application {
            is_ftp: class == "FTP",
            made_at: statement,
            agent: None,
            size: (210, statement),
            pace: (Pace::BitsPerSecond(448e3), statement),
            is_random: false,
            most_packets: None,
            switches: Vec::new(),
        });
        Ok(())
    }

    /// Attaches the source that has just been made.
    pub(super) fn attach_last_to(&mut self, agent: &'a str) -> Result<(), Fault<'a>> {
        let agent = Some(self.agent(agent)?);
        self.applications.last_mut().into_iter().for_each(|application| application.agent = agent);
        Ok(())
    }

    pub(super) fn attach_to_node(&mut self, node: Written<'a, u32>, agent: &'a str) -> Result<(), Fault<'a>> {
        let agent = self.agent(agent)?;
        self.agents[agent].node = Some(node);
        Ok(())
    }

    pub(super) fn connect(&mut self, one: &'a str, other: &'a str) -> Result<(), Fault<'a>> {
        let (one, other) = (self.agent(one)?, self.agent(other)?);
        (self.agents[one].peer, self.agents[other].peer) = (Some(other), Some(one));
        Ok(())
    }

    pub(super) fn attach_to_agent(&mut self, application: &'a str, agent: &'a str) -> Result<(), Fault<'a>> {
        self.application(application)?.agent = Some(self.agent(agent)?);
        Ok(())
    }

    pub(super) fn switch(&mut self, application: &'a str, time: Written<'a, f64>, on: bool) -> Result<(), Fault<'a>> {
        self.application(application)?.switches.push(((time.0, on), time.1));
        Ok(())
    }

    pub(super) fn set(
        &mut self,
        decimals: &mut Decimals,
        object: &'a str,
        key: &'a str,
        value: &'a str,
    ) -> Result<(), Fault<'a>> {
        let mut whole = |most: f64| match number(decimals, value, key, 0.0, most)? {
            number if number.fract() == 0.0 => Ok(number as u64),
            _ => fault(value, format!("{key} must be a whole number")),
        };
        if let Object::Agent(index) = self.object(object)? {
            let agent = &mut self.agents[index];
            match (key, agent.kind) {
                ("packetSize_", Kind::Tcp) => agent.size = (whole(1e9)? as u32, value),
                ("window_", Kind::Tcp) => agent.window = (whole(1e9)? as u32, value),
                // Labels for traces, and the size above which ns-2's UDP would split a packet.
                ("class_" | "fid_", _) | ("packetSize_", Kind::Udp) => {}
                _ => return fault(key, format!("this agent's `{key}` is not modelled")),
            }
            return Ok(());
        }
        let application = self.application(object)?;
        match key {
            _ if application.is_ftp && !matches!(key, "maxpkts_" | "type_") => {
                return fault(key, "an FTP source has only maxpkts_; packetSize_ and window_ belong to its agent");
            }
            "packetSize_" | "packet_size_" => application.size = (whole(1e9)? as u32, value),
            "maxpkts_" => application.most_packets = Some(whole(1e18)?),
            "random_" => application.is_random = if let Ok(truth) = value.parse() { truth } else { whole(1e9)? != 0 },
            "interval_" => {
                application.pace =
                    (Pace::Interval(quantity(decimals, value, key, &[("ms", 1e-3), ("us", 1e-6), ("s", 1.0)])?), value)
            }
            "rate_" => application.pace = (Pace::BitsPerSecond(rate(decimals, value)?), value),
            "type_" => {}
            _ => {
                return fault(
                    key,
                    "unknown setting; a CBR source has packetSize_, interval_, rate_, random_ and maxpkts_",
                );
            }
        }
        Ok(())
    }

    /// A flow for each time that a source is started. `warn` hears of those that never are.
    pub(super) fn flows(&self, mut warn: impl FnMut(&'a str, &str)) -> Result<Vec<WrittenFlow<'a>>, Fault<'a>> {
        let mut flows = Vec::new();
        if let Some(class) = self.older_tcp {
            warn(class, "in ns-2 this agent is Tahoe or Reno; airhop runs every TCP as NewReno");
        }
        for application in &self.applications {
            let at = application.made_at;
            let Some(agent) = application.agent.map(|agent| &self.agents[agent]) else {
                return fault(at, "this source is never attached to an agent");
            };
            let Some(peer) = agent.peer else { return fault(at, "this source's agent is never connected to a sink") };
            let (Some(from), Some(to)) = (agent.node, self.agents[peer].node) else {
                return fault(at, "this source's agent, or its sink, is never attached to a node");
            };
            let delayed_ack = match (application.is_ftp, agent.kind, self.agents[peer].kind) {
                (false, Kind::Udp, Kind::Udp) => None,
                (true, Kind::Tcp, Kind::TcpSink { delays_acks }) => delays_acks.then_some(true),
                _ => {
                    return fault(
                        at,
                        "a CBR source needs a UDP agent and a Null sink, and an FTP source a TCP agent and a TCPSink",
                    );
                }
            };
            let size = if application.is_ftp { agent.size } else { application.size };
            let mut switches = application.switches.clone();
            switches.sort_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
            switches.dedup_by_key(|((_, on), _)| *on);
            let before = flows.len();
            for (index, &((start, _), started_at)) in switches.iter().enumerate().filter(|(_, ((_, on), _))| *on) {
                let mut flow = Flow::between(from.0, to.0);
                flow.size = size.0.into();
                let interval = match application.pace.0 {
                    Pace::Interval(seconds) => seconds,
                    Pace::BitsPerSecond(rate) => 8.0 * f64::from(size.0) / rate,
                };
                flow.interval = (!application.is_ftp).then(|| interval.into());
                (flow.window, flow.delayed_ack) = (application.is_ftp.then_some(agent.window.0), delayed_ack);
                flow.jitter = if application.is_random { 0.5 } else { 0.0 };
                flow.packets = application.most_packets;
                flow.start = start.into();
                flow.stop = switches.get(index + 1).map(|((stop, _), _)| *stop);
                let fields = [
                    ("", at),
                    (".from", from.1),
                    (".to", to.1),
                    (".size", size.1),
                    (".window", agent.window.1),
                    (".interval", application.pace.1),
                    (".start", started_at),
                ];
                let traffic = if application.is_ftp { Traffic::Tcp(flow) } else { Traffic::Cbr(flow) };
                flows.push(WrittenFlow { traffic, fields });
            }
            match flows.len() - before {
                0 => warn(at, "this source is never started"),
                2.. if application.most_packets.is_some() => {
                    warn(at, "this source is started again, and maxpkts_ counts afresh each time")
                }
                _ => {}
            }
        }
        Ok(flows)
    }

    pub(super) fn has(&self, variable: &str) -> bool {
        self.variables.contains_key(variable.trim_start_matches('$'))
    }

    fn object(&self, word: &'a str) -> Result<Object, Fault<'a>> {
        match word.strip_prefix('$').and_then(|name| self.variables.get(name)) {
            Some(object) => Ok(*object),
            None => fault(word, format!("`{word}` is not a node, nor an agent or source made earlier in this file")),
        }
    }

    fn agent(&self, word: &'a str) -> Result<usize, Fault<'a>> {
        match self.object(word)? {
            Object::Agent(index) => Ok(index),
            Object::Application(_) => fault(word, format!("`{word}` is a source, where an agent is needed")),
        }
    }

    fn application(&mut self, word: &'a str) -> Result<&mut Application<'a>, Fault<'a>> {
        match self.object(word)? {
            Object::Application(index) => Ok(&mut self.applications[index]),
            Object::Agent(_) => fault(word, format!("`{word}` is an agent, where a source is needed")),
        }
    }
}

/// Bits a second, from `64000`, `64kb`, `1Mb` or `8kB`.
fn rate<'a>(decimals: &mut Decimals, word: &'a str) -> Result<f64, Fault<'a>> {
    let (number, bits) =
        word.strip_suffix('B').map_or((word.strip_suffix('b').unwrap_or(word), 1.0), |number| (number, 8.0));
    match bits * quantity(decimals, number, "rate_", &[("k", 1e3), ("m", 1e6), ("g", 1e9)])? {
        rate if rate > 0.0 => Ok(rate),
        _ => fault(word, "rate_ must be above 0"),
    }
}
