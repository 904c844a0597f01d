//! What a report says of wires and fluid.

use indicatif::HumanCount;
use wireless::{LinkReport, Totals};

use super::units::{decimal, percent, rate};
use crate::output::words::counted;

/// With more than this in use, the table shows the busiest.
const MOST_LINKS: usize = 10;

/// Each with its label.
pub(super) fn lines(totals: &Totals) -> impl Iterator<Item = (&'static str, String)> {
    let wires = totals.wires.map(|wires| {
        let doubt = if wires.most_load > Some(1.005) { ", so insensitive fluid takes more than is there" } else { "" };
        ("Wires", format!("{}; the busiest has a load of {}{doubt}", HumanCount(wires.count), percent(wires.most_load)))
    });
    let fluid = totals.fluid.map(|fluid| {
        let doubt = "Fluid is an approximation, and so are the figures of the packets that meet it".to_owned();
        [
            ("Fluid", format!("{} arrived of {} offered", rate(fluid.throughput_bps), rate(fluid.offered_bps))),
            ("", doubt),
        ]
    });
    wires.into_iter().chain(fluid.into_iter().flatten())
}

/// A caption, unless all in use are there, and the rows, with the titles first. `None` if none is in use.
pub(super) fn table(links: &[LinkReport]) -> Option<(Option<String>, Vec<Vec<String>>)> {
    let mut used = Vec::from_iter(links.iter().filter(|link| link.load > Some(0.0) || !link.dropped.is_empty()));
    let caption = (used.len() > MOST_LINKS).then(|| {
        used.sort_by(|a, b| b.load.unwrap_or(0.0).total_cmp(&a.load.unwrap_or(0.0)));
        format!("The {MOST_LINKS} busiest of {} in use", counted(used.len() as u64, "link direction"))
    });
    let has_fluid = used.iter().any(|link| link.fluid_bps.is_some());
    let row = |cells: [String; 9]| {
        cells
            .into_iter()
            .enumerate()
            .filter(|(column, _)| has_fluid || ![6, 7].contains(column))
            .map(|it| it.1)
            .collect()
    };
    let titles = ["from", "to", "rate", "load", "mean queue", "packets", "fluid", "fluid lost", "dropped"];
    let rows = used.iter().take(MOST_LINKS).map(|link| {
        let drops = Vec::from_iter(link.dropped.iter().map(|(reason, count)| format!("{count} {}", reason.name())));
        row([
            link.from.clone(),
            link.to.clone(),
            format!("{} Mb/s", link.mbps),
            percent(link.load),
            decimal(link.mean_queue, 1),
            HumanCount(link.packets).to_string(),
            rate(link.fluid_bps),
            percent(link.fluid_loss_ratio),
            drops.join(", "),
        ])
    });
    (!used.is_empty()).then(|| (caption, [row(titles.map(str::to_owned))].into_iter().chain(rows).collect()))
}
