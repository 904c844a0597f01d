//! A row for each direction of each wire, as in the report.

use std::io::{self, Write};

use wireless::{DropReason, LinkReport, Simulation, Time};

use crate::output::csv;
use crate::output::format::{Filter, Format};

const REASONS: [DropReason; 4] =
    [DropReason::QueueFull, DropReason::EarlyDrop, DropReason::WireLoss, DropReason::LinkDown];

pub(super) struct Links;

impl Format for Links {
    fn watches_until(&self, _: &Filter) -> Time {
        Time::ZERO
    }

    fn end(&mut self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let titles = "from,to,mbps,load,packets,mean_queue,fluid_bps,fluid_loss_ratio,dropped".split(',');
        let titles = titles.map(str::to_owned).chain(REASONS.map(|reason| format!("dropped_{}", reason.name())));
        let row = |link: LinkReport| {
            let drops = REASONS.map(|reason| Some(*link.dropped.get(&reason).unwrap_or(&0) as f64));
            let [packets, dropped] = [link.packets, link.dropped.values().sum()].map(|count| Some(count as f64));
            let figures =
                [Some(link.mbps), link.load, packets, link.mean_queue, link.fluid_bps, link.fluid_loss_ratio, dropped];
            let cells = figures.into_iter().chain(drops).map(|figure| csv::number(figure.unwrap_or(f64::NAN)));
            [csv::text(&link.from), csv::text(&link.to)].into_iter().chain(cells).collect()
        };
        csv::write(out, [titles.collect()].into_iter().chain(simulation.link_reports().into_iter().map(row)))
    }
}
