//! `airhop positions`.

use std::io::Write;

use crate::input::Inputs;
use crate::output::csv;
use wireless::scenario::Action;
use wireless::{Engine, Time};

use super::{Failure, load};

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub(super) inputs: Inputs,
    /// The time, in seconds. It may be after the end of the run
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = crate::input::seconds)]
    at: f64,
    /// Add the column z: the height of each antenna above the ground
    #[arg(long)]
    z: bool,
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

    let metres = |value: f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
    let rows = simulation.nodes().map(|node| {
        let position = simulation.position(node);
        vec![csv::text(&simulation.name(node)), metres(position.x), metres(position.y), metres(simulation.height(node))]
    });
    let (titles, columns) = (["node", "x", "y", "z"].map(str::to_owned).into(), 3 + usize::from(options.z));
    Ok(csv::write(out, [titles].into_iter().chain(rows).map(|row: Vec<String>| row[..columns].to_vec()))?)
}
