//! `airhop positions`.

use std::io::{self, Write};

use crate::Inputs;
use wireless::scenario::Action;
use wireless::{Engine, Time};

use super::{Failure, load};

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub(super) inputs: Inputs,
    /// The time, in seconds. It may be after the end of the run
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = time)]
    at: f64,
}

fn time(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.0..=9e8).contains(seconds)).ok_or("expected seconds, from 0 to 9e8")
}

pub(super) fn print(options: &Options, out: &mut impl Write) -> Result<(), Failure> {
    let mut loaded = load(&options.inputs)?;
    // Movement does not depend on traffic, so none is simulated.
    loaded.scenario.traffic.clear();
    loaded.scenario.commands.retain(|command| matches!(command.action, Action::Move { .. }));
    loaded.scenario.duration = options.at + 1.0;
    let mut simulation = loaded.into_simulation(Engine::Lazy)?;
    // A nanosecond more, so that a move at that very time counts.
    simulation.run_until(Time::from_secs_f64(options.at) + Time::from_nanos(1));

    let mut table = csv::Writer::from_writer(Vec::new());
    let metres = |value: f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
    table.write_record(["node", "x", "y"]).map_err(io::Error::from)?;
    for node in simulation.nodes() {
        let position = simulation.position(node);
        table
            .write_record([as_text(simulation.name(node)), metres(position.x), metres(position.y)])
            .map_err(io::Error::from)?;
    }
    Ok(out.write_all(&table.into_inner().map_err(csv::IntoInnerError::into_error)?)?)
}

/// Keeps a spreadsheet from running a name as a formula.
fn as_text(name: String) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name }
}
