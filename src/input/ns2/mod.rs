//! ns-2's movement, activity and cbrgen traffic files. A line that might bear on the run and is not understood is an error.

mod activity;
mod harmless;
mod movement;
mod tcl;
mod traffic;

use std::collections::BTreeMap;
use std::sync::Arc;

use wireless::Point;
use wireless::scenario::{Action, Command};

use self::activity::Activity;
use self::harmless::{is_harmless, is_title};
use self::movement::{Path, Step};
use self::tcl::{Fault, Statement, fault, inside, node_id, number, statements};
use self::traffic::Objects;
use super::Draft;
use super::aside::Aside;
use super::diagnostic::{Message, Source};
use super::movement::LIMIT;
use super::numbers::Decimals;

const FOR_GOD: &str = "hop counts for ns-2's `$god_`";

/// Which of a scenario's lists a file fills.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Movement,
    Traffic,
    /// The same file was given for each.
    Both,
    /// When SUMO's vehicles enter and leave.
    Activity,
}

/// What a file says.
struct Script<'a> {
    role: Role,
    paths: BTreeMap<u32, Path<'a>>,
    objects: Objects<'a>,
    switches: Vec<(Command, &'a str)>,
    activity: Activity<'a>,
    last_time: f64,
    decimals: Decimals,
    aside: Aside,
}

/// What an ns-2 file holds, or `None` if the text is no such file.
pub(super) fn role_of(text: &str) -> Option<Role> {
    let is_command =
        |line: &&str| ["$ns", "$n", "$god", "set "].iter().any(|start| line.starts_with(start)) && line.contains(' ');
    let commands = text.lines().map(str::trim_start).filter(is_command);
    let has = |words: &[&str]| commands.clone().any(|line| words.iter().any(|word| line.contains(word)));
    match (has(&["setdest", "X_", "set-dist"]), has(&["Agent/", "create-connection"])) {
        (true, true) => Some(Role::Both),
        (false, true) => Some(Role::Traffic),
        (false, false) if has(&["$g("]) => Some(Role::Activity),
        (false, false) if !has(&["$ns", "$node", "[new "]) => None,
        _ => Some(Role::Movement),
    }
}

/// Reads a file into the draft, and gives the last time that it names.
pub(super) fn read(source: &Arc<Source>, role: Role, draft: &mut Draft) -> Result<f64, Message> {
    let place = |part: &str| source.place(source.span_of(part));
    let explain = |fault: Fault| place(fault.at).message(fault.message);
    let lacks = |what: &str| Err(Message::unplaced(format!("{}: no line {what}", source.name)));
    let Script { paths, objects, switches, activity, last_time, decimals, aside, .. } =
        Script::read(&source.text, role).map_err(explain)?;
    if let Some((line, cause)) = decimals.doubt() {
        return Err(Source::line(&source.name, line, "", "").message(cause));
    }

    let Draft { scenario, origins, warnings, notes, .. } = draft;
    if matches!(role, Role::Movement | Role::Both) {
        if paths.is_empty() {
            return lacks("places or moves a node");
        }
        for (id, path) in paths {
            if !path.has_start() {
                warnings.push(
                    place(path.first_mention).message(format!("node {id} lacks a first X_ or Y_, which is taken as 0")),
                );
            }
            scenario.nodes.push(path.into_group(id));
        }
        draft.lacks_activity = source.text.contains("SUMO-ID");
    }
    if role == Role::Activity && switches.is_empty() && activity.vehicles() == 0 {
        return lacks("starts or stops a vehicle");
    } else if matches!(role, Role::Traffic | Role::Both) {
        let flows = objects.flows(|at, text| warnings.push(place(at).message(text))).map_err(explain)?;
        if !flows.is_empty() {
            notes.push(format!("{}: ns-2 traffic; {} flows", source.name, flows.len()));
            origins.forget("traffic");
            scenario.traffic.clear();
        } else if activity.vehicles() == 0 {
            return lacks("starts a CBR or FTP source");
        }
        for (index, flow) in flows.into_iter().enumerate() {
            flow.fields.iter().for_each(|(field, word)| origins.add(format!("traffic.{index}{field}"), place(word)));
            scenario.traffic.push(flow.traffic);
        }
    }
    if activity.vehicles() > 0 {
        notes.push(format!("{}: SUMO activity; {} nodes come and go", source.name, activity.vehicles()));
        draft.lacks_activity = false;
    }
    for (command, node) in activity.apply(&mut scenario.nodes).into_iter().chain(switches) {
        origins.add(format!("commands.{}", scenario.commands.len()), place(node));
        scenario.commands.push(command);
    }
    aside.report(&source.name, draft);
    Ok(last_time)
}

fn is_simulator(word: &str) -> bool {
    matches!(word, "$ns_" | "$ns")
}

/// The id in `$g(3)`.
fn vehicle(word: &str) -> Option<u32> {
    word.strip_prefix("$g(")?.strip_suffix(')')?.parse().ok()
}

fn node(word: &str) -> Result<(u32, &str), Fault<'_>> {
    node_id(word).map_or_else(
        || fault(word, "expected a node such as $node_(3); Tcl variables cannot be followed"),
        |id| Ok((id, word)),
    )
}

impl<'a> Script<'a> {
    fn read(text: &'a str, role: Role) -> Result<Self, Fault<'a>> {
        let (paths, objects, switches, activity, decimals, aside) = Default::default();
        let (mut script, mut has_begun) =
            (Self { role, paths, objects, switches, activity, last_time: 0.0, decimals, aside }, false);
        for (number, line) in tcl::lines(text).filter(|(_, line)| !line.is_empty()) {
            script.decimals.line = number;
            if line.trim_start().starts_with('#') {
                script.aside.note(number, "comments");
            } else if line.starts_with("$god_ set-dist ") && !line.contains(';') {
                // This is most of a setdest file, so it is spared the parsing.
                script.aside.note(number, FOR_GOD);
            } else if !has_begun && is_title(line) {
                script.aside.warn(number, "a title");
            } else {
                has_begun = true;
                statements(line, |statement| script.statement(&statement))?;
            }
        }
        Ok(script)
    }

    fn leave_aside(&mut self, statement: &Statement<'a>) -> Result<(), Fault<'a>> {
        let reassigns = statement.words[0] == "set"
            && statement.words.get(1).is_some_and(|variable| {
                self.objects.has(variable)
                    || (node_id(&format!("${variable}")).is_some() && !statement.text.ends_with(" node]"))
            });
        if reassigns || !is_harmless(statement) {
            let cause = "this is not an ns-2 movement or cbrgen command; other Tcl, such as variables and loops, cannot be followed";
            return fault(statement.text, cause);
        }
        self.aside
            .warn(self.decimals.line, "Tcl that is neither movement nor traffic; radio and MAC settings are not read");
        Ok(())
    }

    fn statement(&mut self, statement: &Statement<'a>) -> Result<(), Fault<'a>> {
        match *statement.words {
            [ns, "at", time, action] if is_simulator(ns) => {
                let seconds = number(&mut self.decimals, time, "a time", 0.0, LIMIT);
                statements(inside(action), |action| match &seconds {
                    Ok(seconds) => self.action(&action, Some((*seconds, time))),
                    Err(_) if is_harmless(&action) => self.leave_aside(&action),
                    Err(error) => fault(error.at, &*error.message),
                })
            }
            [ns, "attach-agent", at, agent] if is_simulator(ns) => self.objects.attach_to_node(node(at)?, agent),
            [ns, "connect", one, other] if is_simulator(ns) => self.objects.connect(one, other),
            ["set", "god_" | "god", _] => {
                self.aside.note(self.decimals.line, FOR_GOD);
                Ok(())
            }
            ["set", variable, value] if value.starts_with('[') && !is_harmless(statement) => {
                statements(inside(value), |inner| match *inner.words {
                    _ if matches!(self.role, Role::Movement | Role::Activity) => {
                        fault(statement.text, "this is not movement; give traffic with --traffic")
                    }
                    ["new", class] => self.objects.create(variable, class, statement.text),
                    [ns, "create-connection", source, from, sink, to, _] if is_simulator(ns) => {
                        self.objects.create_connection(variable, [(source, node(from)?), (sink, node(to)?)])
                    }
                    [agent, "attach-source" | "attach-app", class] => {
                        self.objects.create_application(variable, class, statement.text)?;
                        self.objects.attach_last_to(agent)
                    }
                    _ => self.leave_aside(statement),
                })
            }
            _ => self.action(statement, None),
        }
    }

    /// A command that may stand by itself, or under `$ns_ at`.
    fn action(&mut self, statement: &Statement<'a>, time: Option<(f64, &'a str)>) -> Result<(), Fault<'a>> {
        let subject = statement.words[0];
        if let Some(id) = node_id(subject) {
            return self.node_action(id, statement, time.map(|(time, _)| time));
        }
        match (&statement.words[1..], time) {
            _ if matches!(subject, "$god_" | "$god") => {
                self.aside.note(self.decimals.line, FOR_GOD);
                Ok(())
            }
            (&[verb @ ("start" | "stop")], Some((time, _)))
                if let Some(id) = vehicle(subject).filter(|_| !self.objects.has(subject)) =>
            {
                self.activity.add(id, time, verb == "start", subject);
                Ok(())
            }
            _ if !self.objects.has(subject) && is_harmless(statement) => self.leave_aside(statement),
            (&[verb @ ("start" | "stop")], _) => {
                self.objects.switch(subject, time.unwrap_or((0.0, verb)), verb == "start")
            }
            (&["set", key, value], None) => self.objects.set(&mut self.decimals, subject, key, value),
            (&["attach-agent", agent], None) => self.objects.attach_to_agent(subject, agent),
            _ => self.leave_aside(statement),
        }
    }

    fn node_action(&mut self, id: u32, statement: &Statement<'a>, time: Option<f64>) -> Result<(), Fault<'a>> {
        let mut coordinate = |word: &'a str| number(&mut self.decimals, word, "a coordinate", -LIMIT, LIMIT);
        let subject = statement.words[0];
        let mut switch = |action: Action| -> Option<Step> {
            self.switches.push((Command::new(time.unwrap_or(0.0), action), subject));
            None
        };
        let step = match statement.words[1..] {
            ["set", "X_", x] => Some(Step::SetX(coordinate(x)?)),
            ["set", "Y_", y] => Some(Step::SetY(coordinate(y)?)),
            ["set", "Z_", z] => coordinate(z).map(|_| None)?,
            ["setdest", x, y, speed] => {
                let to = Point { x: coordinate(x)?, y: coordinate(y)? };
                Some(Step::Head { to, speed: number(&mut self.decimals, speed, "a speed", 0.0, f64::MAX)? })
            }
            ["setdest", ..] => return fault(statement.text, "setdest takes three numbers: X, Y and a speed"),
            ["switch", "OFF"] | ["shutdown" | "off"] => switch(Action::SwitchOff(id.into())),
            ["switch", "ON"] | ["startup" | "on"] => switch(Action::SwitchOn(id.into())),
            ["random-motion", "0"] => None,
            _ => return self.leave_aside(statement),
        };
        if matches!(self.role, Role::Traffic | Role::Activity) {
            return if step.is_some() {
                fault(statement.text, "this is not traffic; give movement with --movement")
            } else {
                Ok(())
            };
        }
        self.last_time = self.last_time.max(time.unwrap_or(0.0));
        let path = self.paths.entry(id).or_insert(Path { first_mention: subject, x: None, y: None, steps: Vec::new() });
        match (step, time) {
            (Some(Step::SetX(x)), None) => path.x = Some(x),
            (Some(Step::SetY(y)), None) => path.y = Some(y),
            (Some(step), _) => path.steps.push((time.unwrap_or(0.0), step)),
            (None, _) => {}
        }
        Ok(())
    }
}
