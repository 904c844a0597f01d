//! The agents and sources that a file makes, and how they are joined.

use std::collections::HashMap;

use wireless::scenario::{Flow, Traffic};

use super::source::{Application, Pace, Written};
use super::tcl::{Fault, fault};
use super::values::{Doubts, Values};

/// A new object's variable and class, and the whole command.
type Made<'a> = (&'a str, &'a str, &'a str);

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
    /// The most that a packet or a segment holds.
    size: Written<'a, u32>,
    window: Written<'a, u32>,
}

#[derive(Clone, Copy)]
enum Object {
    Agent(usize),
    Application(usize),
}

/// A flow, and the word behind each of its fields.
pub(super) struct WrittenFlow<'a> {
    pub(super) traffic: Traffic,
    pub(super) fields: [(&'static str, &'a str); 8],
}

/// The objects that a file makes, by the variables that hold them.
#[derive(Default)]
pub(super) struct Objects<'a> {
    variables: HashMap<&'a str, Object>,
    agents: Vec<Agent<'a>>,
    applications: Vec<Application<'a>>,
    /// The first TCP agent that is not NewReno in ns-2.
    older_tcp: Option<&'a str>,
    /// What has been set for a whole class: the class, the key and the value.
    defaults: Vec<(&'a str, &'a str, &'a str)>,
}

impl<'a> Objects<'a> {
    pub(super) fn create(
        &mut self,
        values: &mut Values<'a>,
        (variable, class, statement): Made<'a>,
    ) -> Result<(), Fault<'a>> {
        if let Some(class) = class.strip_prefix("Application/") {
            return self.create_application(values, (variable, class, statement));
        }
        let agent = self.add_agent(values, class.strip_prefix("Agent/").unwrap_or(class), None)?;
        self.variables.insert(variable, Object::Agent(agent));
        Ok(())
    }

    /// `ends` are the class and node of the source, and of the sink. The variable holds the source.
    pub(super) fn create_connection(
        &mut self,
        values: &mut Values<'a>,
        variable: &'a str,
        ends: [(&'a str, Written<'a, u32>); 2],
    ) -> Result<(), Fault<'a>> {
        let (source, sink) =
            (self.add_agent(values, ends[0].0, Some(ends[0].1))?, self.add_agent(values, ends[1].0, Some(ends[1].1))?);
        (self.agents[source].peer, self.agents[sink].peer) = (Some(sink), Some(source));
        self.variables.insert(variable, Object::Agent(source));
        Ok(())
    }

    fn add_agent(
        &mut self,
        values: &mut Values<'a>,
        class: &'a str,
        node: Option<Written<'a, u32>>,
    ) -> Result<usize, Fault<'a>> {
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
        self.inherit(values, Object::Agent(self.agents.len() - 1), &format!("Agent/{class}"))?;
        Ok(self.agents.len() - 1)
    }

    fn create_application(
        &mut self,
        values: &mut Values<'a>,
        (variable, class, made_at): Made<'a>,
    ) -> Result<(), Fault<'a>> {
        if !matches!(class, "Traffic/CBR" | "FTP") {
            return fault(class, format!("`{class}` is not modelled: the sources are Traffic/CBR and FTP"));
        }
        let (size, bits_per_second) = ((210, made_at), (448e3, made_at));
        let pace = Pace { size, bits_per_second, interval: None, is_random: false, most_packets: None };
        let (object, is_ftp) = (Object::Application(self.applications.len()), class == "FTP");
        self.variables.insert(variable, object);
        self.applications.push(Application {
            is_ftp,
            is_older: false,
            made_at,
            agent: None,
            pace,
            switches: Vec::new(),
        });
        self.inherit(values, object, &format!("Application/{class}"))
    }

    /// Makes a source that is attached to an agent.
    pub(super) fn create_on(
        &mut self,
        values: &mut Values<'a>,
        agent: &'a str,
        made: Made<'a>,
        is_older: bool,
    ) -> Result<(), Fault<'a>> {
        let agent = Some(self.agent(agent)?);
        self.create_application(values, made)?;
        let application = self.applications.last_mut().expect("it was just made");
        (application.agent, application.is_older) = (agent, is_older);
        Ok(())
    }

    /// Follows `Agent/TCP set window_ 32`, which holds for the objects that are made afterwards.
    pub(super) fn set_default(&mut self, values: &mut Values<'a>, class: &'a str, key: &'a str, value: &'a str) {
        let keys: &[&str] = match class {
            "Agent/UDP" => &["packetSize_"],
            "Agent/TCP" | "Agent/TCP/Reno" | "Agent/TCP/Newreno" => &["packetSize_", "window_"],
            "Application/Traffic/CBR" => &["packetSize_", "rate_", "random_", "maxpkts_"],
            _ => &[],
        };
        if keys.contains(&key) {
            self.defaults.retain(|known| (known.0, known.1) != (class, key));
            self.defaults.push((class, key, value));
            // A subclass's own value wins.
            self.defaults.sort_by_key(|(class, ..)| class.len());
        } else if (class, key) == ("Application/Traffic/CBR", "interval_") {
            values
                .doubt(key, "in ns-2, interval_ does nothing for a whole class; set it for each source, or set rate_");
        } else {
            values.doubt(key, format!("`{key}` of {class} is not modelled, and is left aside"));
        }
    }

    fn inherit(&mut self, values: &mut Values<'a>, object: Object, class: &str) -> Result<(), Fault<'a>> {
        let mut defaults = self.defaults.clone().into_iter().filter(|(of, ..)| class.starts_with(of));
        defaults.try_for_each(|(_, key, value)| self.change(values, object, key, value))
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
        values: &mut Values<'a>,
        object: &'a str,
        key: &'a str,
        value: &'a str,
    ) -> Result<(), Fault<'a>> {
        self.change(values, self.object(object)?, key, value)
    }

    fn change(
        &mut self,
        values: &mut Values<'a>,
        object: Object,
        key: &'a str,
        value: &'a str,
    ) -> Result<(), Fault<'a>> {
        let Application { is_ftp, pace, .. } = match object {
            Object::Application(index) => &mut self.applications[index],
            Object::Agent(index) => {
                let agent = &mut self.agents[index];
                match (key, agent.kind) {
                    ("packetSize_", Kind::Tcp | Kind::Udp) => agent.size = (values.whole(value, key)?, value),
                    ("window_", Kind::Tcp) => agent.window = (values.number(value, key, 0.0, 1e9)? as u32, value),
                    // Labels for traces.
                    ("class_" | "fid_", _) => {}
                    _ => return fault(key, format!("this agent's `{key}` is not modelled")),
                }
                return Ok(());
            }
        };
        match key {
            _ if *is_ftp && !matches!(key, "maxpkts_" | "type_") => {
                return fault(key, "an FTP source has only maxpkts_; packetSize_ and window_ belong to its agent");
            }
            "packetSize_" | "packet_size_" => pace.size = (values.whole(value, key)?, value),
            "maxpkts_" => pace.most_packets = Some((values.whole(value, key)?, value)),
            "random_" => pace.is_random = values.truth(value, key)?,
            "interval_" => {
                let seconds = values.time(value, key)?;
                pace.bits_per_second = (8.0 * f64::from(pace.size.0) / seconds, value);
                pace.interval = Some((seconds, pace.size.0));
            }
            "rate_" => (pace.bits_per_second, pace.interval) = ((values.rate(value)?, value), None),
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

    /// A flow for each time that a source is started.
    pub(super) fn flows(&self, doubts: &mut Doubts<'a>) -> Result<Vec<WrittenFlow<'a>>, Fault<'a>> {
        let mut flows = Vec::new();
        if let Some(class) = self.older_tcp {
            doubts.add(class, "in ns-2 this agent is Tahoe or Reno; airhop runs every TCP as NewReno");
        }
        for application in &self.applications {
            let (at, pace) = (application.made_at, &application.pace);
            let Some(agent) = application.agent.map(|agent| &self.agents[agent]) else {
                return fault(at, "this source is never attached to an agent");
            };
            let Some(peer) = agent.peer else { return fault(at, "this source's agent is never connected to a sink") };
            let (Some(from), Some(to)) = (agent.node, self.agents[peer].node) else {
                return fault(at, "this source's agent, or its sink, is never attached to a node");
            };
            let (bursts, mut flow) = (application.bursts(), Flow::between(from.0, to.0));
            if bursts.is_empty() {
                doubts.add(at, "this source is never started");
            }
            let (size, made) = match (application.is_ftp, agent.kind, self.agents[peer].kind) {
                (false, Kind::Udp, Kind::Udp) => (pace.size, pace.flows(flow, agent.size.0, &bursts, doubts)),
                (true, Kind::Tcp, Kind::TcpSink { delays_acks }) => {
                    (flow.size, flow.window) = (agent.size.0.into(), Some(agent.window.0));
                    flow.delayed_ack = delays_acks.then_some(true);
                    (agent.size, application.transfers(flow, &bursts, doubts))
                }
                _ => {
                    return fault(
                        at,
                        "a CBR source needs a UDP agent and a Null sink, and an FTP source a TCP agent and a TCPSink",
                    );
                }
            };
            flows.extend(made.into_iter().zip(bursts).map(|(traffic, (_, started_at))| {
                let fields = [
                    ("", at),
                    (".from", from.1),
                    (".to", to.1),
                    (".size", size.1),
                    (".max_payload", agent.size.1),
                    (".window", agent.window.1),
                    (".interval", pace.bits_per_second.1),
                    (".start", started_at),
                ];
                WrittenFlow { traffic, fields }
            }));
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
