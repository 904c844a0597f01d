//! Tcl that is known to bear on neither movement nor traffic, as when a whole script is given.

use super::tcl::{Statement, is_simulator, node_id};

/// What a loop, a procedure or a variable's value must not mention.
const TELLING: [&str; 19] = [
    "setdest",
    "X_",
    "Y_",
    "Agent/",
    "Application/",
    "attach",
    "connect",
    "start",
    "stop\"",
    "stop}",
    "switch O",
    "shutdown",
    "source ",
    "eval ",
    "random-motion 1",
    "packetSize_",
    "interval_",
    "rate_",
    "maxpkts_",
];
const COMMANDS: [&str; 17] = [
    "set",
    "puts",
    "proc",
    "for",
    "foreach",
    "while",
    "if",
    "global",
    "close",
    "flush",
    "exit",
    "exec",
    "create-god",
    "incr",
    "finish",
    "stop",
    "ns-random",
];
const SIMULATOR: [&str; 14] = [
    "run",
    "halt",
    "color",
    "node-config",
    "initial_node_pos",
    "trace-all",
    "namtrace-all",
    "namtrace-all-wireless",
    "use-newtrace",
    "flush-trace",
    "nam-end-wireless",
    "trace-annotate",
    "set-animation-rate",
    "use-scheduler",
];
const NODE: [&str; 8] = ["color", "label", "label-color", "shape", "add-mark", "delete-mark", "log-movement", "reset"];
const CLASSES: [&str; 6] = ["Phy/", "Mac/", "Antenna/", "Queue/", "Propagation/", "LL"];

pub(super) fn is_harmless(statement: &Statement) -> bool {
    match statement.words[..] {
        ["puts", ..] if !statement.text.contains('[') => true,
        ["set", _, value] if !value.contains(['[', '{', '"']) => true,
        [first, ..] if COMMANDS.contains(&first) => !TELLING.iter().any(|word| statement.text.contains(word)),
        [class, "set", _, _] => CLASSES.iter().any(|known| class.starts_with(known)),
        [node, verb, ..] if node_id(node).is_some() => NODE.contains(&verb),
        [simulator, verb, ..] if is_simulator(simulator) => SIMULATOR.contains(&verb),
        [_, "load_flatgrid", ..] => true,
        _ => false,
    }
}

/// Whether a line above the first command is only words.
pub(super) fn is_title(line: &str) -> bool {
    !line.contains(['$', '[', '{'])
        && !line
            .split_whitespace()
            .next()
            .is_some_and(|first| COMMANDS.contains(&first) || first == "source" || first.contains('/'))
        && !["setdest ", "X_", "Y_"].iter().any(|word| line.contains(word) && line.contains('('))
}
