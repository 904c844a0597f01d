//! `airhop link`.

use std::io::Write;

use super::{Failure, load, note};
use crate::input::{InputError, Inputs, Link, Message};

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub(super) inputs: Inputs,
    /// The address of the page that is to open it. By default, the variable AIRHOP_PAGE
    #[arg(long, value_name = "URL")]
    page: Option<String>,
    /// Pause at this time
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = crate::input::seconds)]
    at: Option<f64>,
    /// Show a lesson at the end of this step
    #[arg(long, value_name = "N", conflicts_with = "at")]
    step: Option<usize>,
}

pub(super) fn print(options: &Options, out: &mut impl Write) -> Result<(), Failure> {
    let refusal = |cause: String| InputError::from(Message::unplaced(cause));
    let (inputs, loaded) = (&options.inputs, load(&options.inputs)?);
    let (scenario, lesson) = (&loaded.scenario, loaded.lesson.as_ref().filter(|_| inputs.is_unchanged()));
    let steps = lesson.map(|lesson| lesson.play(scenario)).transpose()?.map_or(0, |stops| stops.len());
    if options.step.is_some_and(|step| !(1..=steps).contains(&step)) {
        let cause = format!("--step must be the number of one of an unchanged lesson's steps, and this has {steps}");
        return Err(refusal(cause).into());
    } else if options.at.is_some_and(|at| at > scenario.duration) {
        return Err(refusal(format!("--at must be within the run's duration, {} s", scenario.duration)).into());
    }
    let mut link = if steps > 0 && options.at.is_none() { inputs.link_to_text()? } else { Link::to(scenario, None) };
    (link.page, link.step) = (options.page.clone().unwrap_or_else(|| inputs.page()), options.step);
    // With no time, a lesson's name would bring its steps along.
    link.at = options.at.or((steps == 0 && loaded.lesson.is_some()).then_some(0.0));
    let address = link.address().map_err(refusal)?;
    Link::left_out(scenario).into_iter().for_each(|parts| note(&format!("warning: a link leaves out {parts}")));
    Ok(writeln!(out, "{address}")?)
}
