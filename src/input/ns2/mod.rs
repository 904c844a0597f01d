//! ns-2's movement and cbrgen traffic files. A line that is not understood is an error, and is never skipped.

mod movement;
mod tcl;
mod traffic;

use std::collections::BTreeMap;
use std::sync::Arc;

use wireless::Point;
use wireless::scenario::{Action, Command, Mobility};

use self::movement::{LIMIT, Path, Step};
use self::tcl::{Fault, Statement, fault, inside, node_id, number, statements};
use self::traffic::Objects;
use super::Draft;
use super::diagnostic::{Message, Source};

/// Which of a scenario's lists a file replaces.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Movement,
    Traffic,
    /// The same file was given for each.
    Both,
}

/// What a file says.
struct Script<'a> {
    role: Role,
    paths: BTreeMap<u32, Path<'a>>,
    objects: Objects<'a>,
    switches: Vec<(Command, &'a str)>,
}

/// What an ns-2 file holds, or `None` if the text is no such file.
pub(super) fn role_of(text: &str) -> Option<Role> {
    let commands = text.lines().map(str::trim_start).filter(|line| line.starts_with('$') || line.starts_with("set "));
    let has = |words: [&str; 2]| commands.clone().any(|line| words.iter().any(|word| line.contains(word)));
    match (has(["setdest", "X_"]), has(["Agent/", "create-connection"])) {
        (true, true) => Some(Role::Both),
        (true, false) => Some(Role::Movement),
        (false, true) => Some(Role::Traffic),
        (false, false) => None,
    }
}

/// Reads a file into the draft.
pub(super) fn read(source: &Arc<Source>, role: Role, draft: &mut Draft) -> Result<(), Message> {
    let place = |part: &str| source.place(source.span_of(part));
    let explain = |fault: Fault| place(fault.at).message(fault.message);
    let mut script = Script { role, paths: BTreeMap::new(), objects: Objects::default(), switches: Vec::new() };
    // Most of a setdest file is hop counts for `$god_`.
    for line in source.text.lines().filter(|line| !line.starts_with("$god_ set-dist ") || line.contains(';')) {
        statements(line, |statement| script.statement(&statement)).map_err(explain)?;
    }

    let Draft { scenario, origins, warnings, .. } = draft;
    if role != Role::Traffic {
        if script.paths.is_empty() {
            return Err(Message::unplaced(format!("{}: no line places or moves a node", source.name)));
        }
        origins.forget("nodes");
        scenario.nodes.clear();
        for (id, path) in script.paths {
            if !path.has_start() {
                warnings.push(
                    place(path.first_mention).message(format!("node {id} lacks a first X_ or Y_, which is taken as 0")),
                );
            }
            scenario.nodes.push(path.into_group(id));
        }
    }
    if role != Role::Movement {
        let flows = script.objects.flows(|at, text| warnings.push(place(at).message(text))).map_err(explain)?;
        if flows.is_empty() {
            return Err(Message::unplaced(format!("{}: no line starts a CBR or FTP source", source.name)));
        }
        origins.forget("traffic");
        scenario.traffic.clear();
        for (index, flow) in flows.into_iter().enumerate() {
            flow.fields.iter().for_each(|(field, word)| origins.add(format!("traffic.{index}{field}"), place(word)));
            scenario.traffic.push(flow.traffic);
        }
    }
    for (command, node) in script.switches {
        origins.add(format!("commands.{}", scenario.commands.len()), place(node));
        scenario.commands.push(command);
    }
    Ok(())
}

/// The area that holds every position read, from the origin, and the time at which the last move begins.
pub(super) fn extent(draft: &Draft) -> ((f64, f64), f64) {
    let (mut area, mut last) = ((1.0_f64, 1.0_f64), 0.0_f64);
    for group in &draft.scenario.nodes {
        let points = if let Mobility::Waypoints(points) = &group.mobility { points.as_slice() } else { &[] };
        for (x, y) in points.iter().map(|&(_, x, y)| (x, y)).chain(group.at) {
            area = (area.0.max(x.ceil()), area.1.max(y.ceil()));
        }
        // A slow node arrives long after the time that its file was made for.
        last = last.max(points.iter().rev().nth(1).map_or(0.0, |(time, ..)| *time));
    }
    (area, last)
}

fn is_simulator(word: &str) -> bool {
    matches!(word, "$ns_" | "$ns")
}

fn node(word: &str) -> Result<(u32, &str), Fault<'_>> {
    node_id(word).map_or_else(
        || fault(word, "expected a node such as $node_(3); Tcl variables cannot be followed"),
        |id| Ok((id, word)),
    )
}

impl<'a> Script<'a> {
    fn statement(&mut self, statement: &Statement<'a>) -> Result<(), Fault<'a>> {
        match *statement.words {
            [ns, "at", time, action] if is_simulator(ns) => {
                let time = (number(time, "a time", 0.0, LIMIT)?, time);
                statements(inside(action), |action| self.action(&action, Some(time)))
            }
            [ns, "attach-agent", at, agent] if is_simulator(ns) => self.objects.attach_to_node(node(at)?, agent),
            [ns, "connect", one, other] if is_simulator(ns) => self.objects.connect(one, other),
            ["set", "god_" | "god", _] => Ok(()),
            ["set", variable, value] if value.starts_with('[') => {
                statements(inside(value), |inner| match *inner.words {
                    _ if self.role == Role::Movement => {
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
                    _ => not_understood(statement),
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
            _ if matches!(subject, "$god_" | "$god") => Ok(()),
            (&[verb @ ("start" | "stop")], _) => {
                self.objects.switch(subject, time.unwrap_or((0.0, verb)), verb == "start")
            }
            (&["set", key, value], None) => self.objects.set(subject, key, value),
            (&["attach-agent", agent], None) => self.objects.attach_to_agent(subject, agent),
            _ => not_understood(statement),
        }
    }

    fn node_action(&mut self, id: u32, statement: &Statement<'a>, time: Option<f64>) -> Result<(), Fault<'a>> {
        let coordinate = |word: &'a str| number(word, "a coordinate", -LIMIT, LIMIT);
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
                Some(Step::Head { to, speed: number(speed, "a speed", 0.0, f64::MAX)? })
            }
            ["setdest", ..] => return fault(statement.text, "setdest takes three numbers: X, Y and a speed"),
            ["switch", "OFF"] | ["shutdown" | "off"] => switch(Action::SwitchOff(id.into())),
            ["switch", "ON"] | ["startup" | "on"] => switch(Action::SwitchOn(id.into())),
            ["random-motion", "0"] => None,
            _ => return not_understood(statement),
        };
        if self.role == Role::Traffic {
            return if step.is_some() {
                fault(statement.text, "this is not traffic; give movement with --movement")
            } else {
                Ok(())
            };
        }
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

fn not_understood<'a>(statement: &Statement<'a>) -> Result<(), Fault<'a>> {
    fault(
        statement.text,
        "this is not an ns-2 movement or cbrgen command; other Tcl, such as variables and loops, cannot be followed",
    )
}
