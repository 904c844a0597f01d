//! ns-2's movement, activity and traffic files, read as ns-2.35 reads them.
//!
//! A line that might bear on the run and is not understood is an error.

mod activity;
mod harmless;
mod movement;
mod script;
mod source;
mod tcl;
mod traffic;
mod values;

use std::sync::Arc;

use wireless::scenario::{Command, Group, Routing};

pub(super) use self::script::Role;
use self::script::Script;
use self::tcl::Fault;
use super::aside::Remarks;
use super::diagnostic::{Message, Place, Source};
use super::flows::Row;
use super::heights::{self, Datum};
use super::movement::Movement;
use super::reading::Reading;

/// The first line of our own exports ends so. In those that have a timed `set X_`, it also stops the node.
const OWN_EXPORT: &str = ", from airhop";

/// What a file says.
#[derive(Default)]
pub(super) struct Contents {
    pub(super) movement: Option<Movement>,
    pub(super) flows: Vec<Row>,
    pub(super) commands: Vec<(Command, Place)>,
    /// When the script halts.
    pub(super) halt: Option<f64>,
    /// For `setdest`'s files, the last time that is named. Their slow nodes arrive long after the run was meant to end.
    pub(super) last_named: Option<f64>,
    pub(super) routing: Option<Routing>,
    /// Whether the movement is SUMO's, whose vehicles enter and leave.
    pub(super) is_from_sumo: bool,
    /// Whether it says when they do.
    pub(super) has_activity: bool,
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

/// Reads a file. An activity file says when the `known` nodes are present. `lift` is the height of an antenna above its node.
pub(super) fn read(
    source: &Arc<Source>,
    role: Role,
    (known, reading, lift): (&mut [Group], &Reading, f64),
    remarks: &mut Remarks,
) -> Result<Contents, Message> {
    let (file, place) = (&source.name, |part: &str| source.place(source.span_of(part)));
    let explain = |fault: Fault| place(fault.at).message(fault.message);
    let lacks = |what: &str| Err(Message::unplaced(format!("{file}: no line {what}")));
    let script = Script::read(&source.text, role).map_err(explain)?;
    let Script { paths, objects, switches, activity, has_god, halt, routing, mut values, aside, .. } = script;
    if let Some((line, cause)) = values.decimals.doubt() {
        return Err(Source::line(file, line, "", "").message(cause));
    }
    let mut contents = Contents { halt, routing, has_activity: activity.vehicles() > 0, ..Contents::default() };

    if matches!(role, Role::Movement | Role::Both) {
        if paths.is_empty() {
            return lacks("places or moves a node");
        }
        let last_named = paths.values().filter_map(|path| path.times()).fold(0.0, |last, (_, time)| time.max(last));
        contents.last_named = has_god.then_some(last_named);
        contents.is_from_sumo = source.text.contains("SUMO-ID") || (!has_god && movement::come_and_go(paths.values()));
        let jumps_stop = source.text.lines().next().is_some_and(|line| line.ends_with(OWN_EXPORT));
        let (mut groups, mut profiles, mut last_time) = (Vec::with_capacity(paths.len()), Vec::new(), last_named);
        for (id, path) in paths {
            let present = path.times().filter(|_| reading.presence);
            let (mut group, profile, end) = path.into_group(id, jumps_stop, &mut values.doubts);
            (group.present, last_time) = (present, last_time.max(end));
            groups.push(group);
            profiles.push(profile);
        }
        let datum = if contents.is_from_sumo { Datum::Sea } else { Datum::Ground };
        heights::apply(groups.iter_mut().zip(profiles).collect(), (datum, reading.heights), lift, file, remarks)
            .map_err(|cause| Message::unplaced(format!("{file}: {cause}")))?;
        contents.movement = Some(Movement { file: file.clone(), format: "ns-2 movement", groups, last_time });
    }
    if role == Role::Activity && switches.is_empty() && !contents.has_activity {
        return lacks("starts or stops a vehicle");
    } else if matches!(role, Role::Traffic | Role::Both) {
        for flow in objects.flows(&mut values.doubts).map_err(explain)? {
            let places = flow.fields.iter().map(|(field, word)| ((*field).to_owned(), place(word))).collect();
            contents.flows.push(Row { traffic: flow.traffic, places });
        }
        if !contents.flows.is_empty() {
            remarks.note(file, format!("ns-2 traffic; {} flows", contents.flows.len()));
        } else if !contents.has_activity {
            return lacks("starts a CBR or FTP source");
        }
    }
    if contents.has_activity {
        remarks.note(file, format!("SUMO activity; {} nodes come and go", activity.vehicles()));
    }
    let groups = contents.movement.as_mut().map_or(known, |movement| &mut movement.groups);
    let commands = activity.apply(groups).into_iter().chain(switches);
    contents.commands = commands.map(|(command, node)| (command, place(node))).collect();
    remarks.warnings.extend(values.doubts.into_iter().map(explain));
    aside.report(file, remarks);
    Ok(contents)
}
