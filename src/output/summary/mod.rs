//! The report as a person reads it.

mod emulation;
mod html;
mod units;
mod wires;

use std::io::{self, Write};

use indicatif::HumanCount;
use serde::Serialize;
use wireless::scenario::Routing;
use wireless::{
    Bias, BroadcastReport, BroadcastTotals, ChannelReport, Effort, EnergyReport, Engine, FlowReport, RateReport,
    Report, RequestReport, Scenario, Simulation, TcpReport, Totals,
};

pub(crate) use self::emulation::TOLERANCE_S;
pub use self::emulation::{Emulation, Ending, ProgramReport};
use self::units::{decimal, percent, rate, seconds, shown};
use crate::output::words::{bias_in_words, counted};

/// With more flows than this, the table shows those that delivered least.
const MOST_FLOWS: usize = 50;

/// All that a run prints.
#[derive(Serialize)]
pub struct Results {
    version: &'static str,
    /// Its figures.
    #[serde(flatten)]
    pub report: Report,
    /// Of a live run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emulation: Option<Emulation>,
    performance: Performance,
    /// With its commands and no recording, and every setting resolved.
    pub scenario: Scenario,
}

/// The only part that may differ between two runs.
#[derive(Serialize)]
struct Performance {
    wall_s: f64,
    frames_per_s: f64,
    #[serde(flatten)]
    effort: Effort,
}

impl Results {
    /// Those so far, of a run that has taken that long.
    pub fn of(simulation: &Simulation, wall_s: f64) -> Self {
        let (report, wall_s) = (simulation.report(), wall_s.max(1e-9));
        let frames_per_s = report.totals.frames as f64 / wall_s;
        let performance = Performance { wall_s, frames_per_s, effort: simulation.effort() };
        let mut scenario = simulation.scenario().resolved();
        scenario.recording = None;
        Self { version: env!("CARGO_PKG_VERSION"), report, emulation: None, performance, scenario }
    }

    /// As a terminal shows them.
    pub fn text(&self) -> String {
        let mut text = Vec::new();
        write(self, &mut text).expect("memory takes all");
        String::from_utf8_lossy(&text).into_owned()
    }
}

/// The warning that a finished run's figures call for, if any.
pub fn doubt(simulation: &Simulation) -> Option<String> {
    let bias = simulation.warmup_bias().filter(Bias::is_widespread)?;
    let (figure, share) = if bias.throughput.abs() >= bias.delay.abs() {
        ("throughput", bias.throughput)
    } else {
        ("mean delay", bias.delay)
    };
    Some(format!("warning: the warm-up looks too short: {}", bias_in_words(figure, share, bias.settling_s)))
}

pub(crate) fn write(results: &Results, out: &mut impl Write) -> io::Result<()> {
    heading(results, out)?;
    totals(&results.report, |label, text| writeln!(out, "  {label:<12}{text}"))?;
    for (reason, count) in &results.report.totals.packets.dropped {
        writeln!(out, "  {:>13}  {:<15} {}", HumanCount(*count).to_string(), reason.name(), reason.explanation())?;
    }
    for (label, text) in results.emulation.iter().flat_map(Emulation::lines) {
        writeln!(out, "  {label:<12}{text}")?;
    }
    writeln!(out)?;
    flows(&results.report.flows, out)?;
    if let Some((caption, rows)) = wires::table(&results.report.links) {
        caption.iter().try_for_each(|caption| writeln!(out, "{caption}; --links has them all:"))?;
        columns(&rows, out)?;
        writeln!(out)?;
    }
    footer(results, out)
}

fn heading(Results { scenario, report, .. }: &Results, out: &mut impl Write) -> io::Result<()> {
    if !scenario.title.is_empty() {
        writeln!(out, "{}", scenario.title.replace(char::is_control, " "))?;
    }
    let nodes = counted(scenario.node_count(), "node");
    let routing = match &scenario.routing {
        _ if report.totals.wires.is_some() && report.totals.frames == 0 => "on wires",
        Routing::None => "no routing",
        routing => routing.name(),
    };
    let warmup =
        if scenario.warmup > 0.0 { format!(" (the first {} s are warm-up)", scenario.warmup) } else { String::new() };
    let flows = counted(report.flows.len() as u64, "flow");
    // A run with real programs ends with them.
    let is_cut = !report.partial && report.simulated_s + 1e-9 < scenario.duration;
    let length = if is_cut { format!("{:.3}", report.simulated_s) } else { scenario.duration.to_string() };
    writeln!(out, "{nodes}, {flows}, {routing}, {length} s{warmup}, seed {}", scenario.seed)?;
    if report.partial {
        writeln!(out, "PARTIAL RESULTS: stopped at {:.3} s of {} s", report.simulated_s, scenario.duration)?;
    }
    writeln!(out)
}

/// Gives each `line` with its label.
fn totals(
    Report { totals, flows, .. }: &Report,
    mut line: impl FnMut(&str, String) -> io::Result<()>,
) -> io::Result<()> {
    let packets = &totals.packets;
    let (delivered, sent, in_flight) =
        (HumanCount(packets.delivered), counted(packets.sent, "packet"), HumanCount(packets.in_flight));
    let delivery = format!("{}: {delivered} of {sent}", percent(packets.delivery_ratio));
    if let Some(BroadcastTotals { all, p95_gap_s, .. }) = &totals.broadcast {
        line("Reception", reception(all))?;
        line(
            "Gap",
            format!("mean {}, 95th percentile {} between receptions", seconds(all.mean_gap_s), seconds(*p95_gap_s)),
        )?;
    }
    match flows.iter().filter(|flow| flow.broadcast.is_some()).count() {
        0 => line("Delivery", format!("{delivery}, with {in_flight} still in flight"))?,
        count if count == flows.len() => {
            line("Heard", format!("{delivery} reached anyone, with {in_flight} still in flight"))?
        }
        _ => line(
            "Delivery",
            format!("{delivery}, with {in_flight} still in flight; a broadcast counts if anyone heard it"),
        )?,
    }
    let [mean, median, p95, p99] =
        [packets.mean_delay_s, packets.median_delay_s, packets.p95_delay_s, packets.p99_delay_s].map(seconds);
    line("Delay", format!("mean {mean}, median {median}, 95th percentile {p95}, 99th {p99}"))?;
    line("Jitter", seconds(packets.jitter_s))?;
    let earlier = match packets.arrived - packets.delivered {
        0 => String::new(),
        count => format!(", with {} from the warm-up that arrived after it", counted(count, "packet")),
    };
    line("Throughput", rate(packets.throughput_bps) + &earlier)?;
    line("Hops", decimal(packets.mean_hops, 2))?;
    if totals.wires.is_none() || totals.frames > 0 {
        air(totals, &mut line)?;
    }
    wires::lines(totals).try_for_each(|(label, text)| line(label, text))?;
    for (priority, packets) in &totals.priorities {
        let name = priority.name().replace('_', " ");
        let [mean, p95] = [packets.mean_delay_s, packets.p95_delay_s].map(seconds);
        let (share, throughput) = (percent(packets.delivery_ratio), rate(packets.throughput_bps));
        let label = name[..1].to_uppercase() + &name[1..];
        line(&label, format!("{share} delivered, {throughput}; delay mean {mean}, 95th percentile {p95}"))?;
    }
    let starved = match totals.starved_flows {
        0 => String::new(),
        count => format!("; {} of them starved", HumanCount(count)),
    };
    let (index, active) = (decimal(totals.fairness, 3), counted(totals.active_flows, "active flow"));
    line("Fairness", format!("{index} (Jain's index of the throughputs of {active}){starved}"))?;
    if let Some(requests) = &totals.requests {
        line("Requests", request_figures(requests))?;
    }
    if let Some(tcp) = &totals.tcp {
        line("TCP", tcp_figures(tcp))?;
    }
    if let Some(energy) = &totals.energy {
        let per_bit = shown(energy.j_per_bit, |joules| format!("{:.3} µJ", joules * 1e6));
        line("Energy", format!("{:.3} J from the batteries, {per_bit} for each bit that arrived", energy.used_j))?;
        line("Lifetime", lifetime(energy))?;
    }
    line("Dropped", HumanCount(packets.dropped.values().sum()).to_string())
}

fn air(totals: &Totals, mut line: impl FnMut(&str, String) -> io::Result<()>) -> io::Result<()> {
    line(
        "Routing",
        format!(
            "{}, {} for each that arrived",
            counted(totals.routing_packets, "packet"),
            decimal(totals.routing_load, 2)
        ),
    )?;
    let earlier = match totals.frames - totals.measured_frames {
        0 => String::new(),
        count => format!(", and {} more in the warm-up", HumanCount(count)),
    };
    line("Frames", format!("{}{earlier}", HumanCount(totals.measured_frames)))?;
    let causes = totals.collisions_by_cause;
    let [all, hidden, same_slot, other] =
        [totals.collisions, causes.hidden, causes.same_slot, causes.other].map(HumanCount);
    line("Collisions", format!("{all}: {hidden} by hidden senders, {same_slot} by equal backoff, {other} other"))?;
    if let Some(count) = totals.bit_errors {
        line("Bit errors", format!("{} lost to noise alone", counted(count, "frame")))?;
    }
    if !totals.rates.is_empty() {
        line("Rates", format!("mean {} Mb/s, over the unicast data frames", decimal(totals.mean_rate_mbps, 1)))?;
    }
    for RateReport { mbps, frames, decoded, .. } in &totals.rates {
        let share = percent(Some(*decoded as f64 / *frames as f64));
        line("", format!("{mbps:>4} Mb/s  {:>9}, {share:>6} decoded", HumanCount(*frames).to_string()))?;
    }
    for ChannelReport { channel, frames, airtime_s, .. } in
        totals.channels.iter().filter(|_| totals.wires.is_none() || totals.channels.len() > 1)
    {
        line(
            &format!("Channel {channel}"),
            format!("{}, lasting {} in all", counted(*frames, "frame"), seconds(Some(*airtime_s))),
        )?;
    }
    Ok(())
}

/// What is shown of the flows.
struct FlowTable {
    /// It says which were picked, unless all are there.
    caption: Option<String>,
    /// The first has the titles.
    rows: Vec<Vec<String>>,
    /// What only some kinds of flow have, each with its flow's number.
    notes: Vec<(usize, String)>,
}

/// Such a column is set to the left.
fn is_text(title: &str) -> bool {
    ["from", "to", "kind", "dropped"].contains(&title)
}

fn flow_table(flows: &[FlowReport]) -> FlowTable {
    let mut shown: Vec<(usize, &FlowReport)> = flows.iter().enumerate().collect();
    let caption = (flows.len() > MOST_FLOWS).then(|| {
        let delivery = |flow: &FlowReport| share(flow).unwrap_or(if flow.starved { 0.0 } else { f64::INFINITY });
        shown.sort_by(|a, b| delivery(a.1).total_cmp(&delivery(b.1)));
        shown.truncate(10);
        format!("The 10 flows that delivered least, of {}", HumanCount(flows.len() as u64))
    });
    let titles = [
        "flow",
        "from",
        "to",
        "kind",
        "sent",
        if flows.iter().all(|flow| flow.broadcast.is_some()) { "reception" } else { "delivery" },
        "delay",
        "median",
        "95th",
        "throughput",
        "hops",
        "mean rate",
        "collisions",
        "dropped",
    ];
    let mut rows = vec![titles.map(str::to_owned)];
    rows.extend(shown.iter().map(|(number, flow @ FlowReport { from, to, packets, collisions, .. })| {
        let drops = packets.dropped.iter().map(|(reason, count)| format!("{count} {}", reason.name()));
        let drops: Vec<String> = drops.chain(flow.starved.then(|| "(starved)".to_owned())).collect();
        [
            number.to_string(),
            from.clone(),
            to.clone(),
            if flow.real { "real" } else { "simulated" }.to_owned(),
            flow.fluid.map_or_else(|| HumanCount(packets.sent).to_string(), |_| "fluid".to_owned()),
            percent(share(flow)),
            seconds(packets.mean_delay_s),
            seconds(packets.median_delay_s),
            seconds(packets.p95_delay_s),
            rate(flow.fluid.map_or(packets.throughput_bps, |fluid| fluid.throughput_bps)),
            decimal(packets.mean_hops, 2),
            flow.mean_rate_mbps.map_or("-".to_owned(), |mbps| format!("{mbps:.1} Mb/s")),
            HumanCount(*collisions).to_string(),
            drops.join(", ").replace(", (", " ("),
        ]
    }));
    let has_rates = flows.iter().any(|flow| flow.mean_rate_mbps.is_some());
    let has_programs = flows.iter().any(|flow| flow.real);
    let is_shown = |title: &str| (has_rates || title != "mean rate") && (has_programs || title != "kind");
    let kept = |row: [String; 14]| {
        let cells = row.into_iter().zip(titles).filter(|(_, title)| is_shown(title));
        cells.map(|(cell, _)| cell).collect()
    };
    let notes = shown.iter().filter_map(|(number, flow)| Some((*number, particulars(flow)?))).collect();
    FlowTable { caption, rows: rows.into_iter().map(kept).collect(), notes }
}

fn flows(flows: &[FlowReport], out: &mut impl Write) -> io::Result<()> {
    if flows.is_empty() {
        return writeln!(out, "There are no flows, so nothing was sent.\n");
    }
    let FlowTable { caption, rows, notes } = flow_table(flows);
    caption.iter().try_for_each(|caption| writeln!(out, "{caption}; --json has them all:"))?;
    columns(&rows, out)?;
    if !notes.is_empty() {
        writeln!(out)?;
    }
    notes.iter().try_for_each(|(number, text)| writeln!(out, "  {number:>4}  {text}"))?;
    writeln!(out)
}

/// The first row has the titles.
fn columns(rows: &[Vec<String>], out: &mut impl Write) -> io::Result<()> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(40);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    rows.iter().try_for_each(|row| {
        let cells = row.iter().zip(&widths).zip(&rows[0]).map(|((cell, width), title)| match is_text(title) {
            true => format!("  {cell:<width$}"),
            false => format!("  {cell:>width$}"),
        });
        writeln!(out, "{}", cells.collect::<String>().trim_end())
    })
}

/// Of a broadcast flow, that of its receivers in range.
fn share(flow: &FlowReport) -> Option<f64> {
    let unicast = flow.fluid.map_or(flow.packets.delivery_ratio, |fluid| fluid.delivery_ratio);
    flow.broadcast.as_ref().map_or(unicast, |broadcast| broadcast.reception_ratio)
}

/// What only some kinds of flow have.
fn particulars(flow: &FlowReport) -> Option<String> {
    let tcp = flow.tcp.as_ref().map(|tcp| format!("TCP: {}", tcp_figures(tcp)));
    let requests = flow.requests.as_ref().map(|requests| format!("Requests: {}", request_figures(requests)));
    let broadcast = flow.broadcast.as_ref().map(|broadcast| {
        let (receivers, gap) = (decimal(broadcast.mean_receivers, 2), seconds(broadcast.mean_gap_s));
        let share = percent(broadcast.reception_ratio);
        format!("Broadcast: {share} of those in range decoded, {receivers} receivers for each packet, mean gap {gap}")
    });
    let fluid =
        flow.fluid.and_then(|it| it.completion_s).map(|it| format!("Fluid TCP: complete in {}", seconds(Some(it))));
    fluid.or(tcp).or(requests).or(broadcast)
}

fn reception(broadcast: &BroadcastReport) -> String {
    let [decoded, in_range] = [broadcast.receptions_in_range, broadcast.receivers_in_range].map(HumanCount);
    let unaired = match broadcast.unaired {
        0 => String::new(),
        count => format!("; all missed the {} that found the queue full", counted(count, "packet")),
    };
    format!(
        "{} of the receivers in range decoded: {decoded} of {in_range}{unaired}",
        percent(broadcast.reception_ratio)
    )
}

fn request_figures(requests: &RequestReport) -> String {
    let [mean, tail] = [requests.mean_round_trip_s, requests.p95_round_trip_s].map(seconds);
    let (answered, made) = (HumanCount(requests.answered), HumanCount(requests.made));
    format!("{answered} of {made} answered; round trip mean {mean}, 95th percentile {tail}")
}

fn tcp_figures(tcp: &TcpReport) -> String {
    let (resent, timeouts) = (counted(tcp.retransmissions, "retransmission"), counted(tcp.timeouts, "timeout"));
    let (timed, time) = (tcp.transfers - tcp.unfinished - tcp.untimed, seconds(tcp.completion_s));
    let parts = [
        (timed, format!("complete in {}{time}", if timed > 1 { "a mean of " } else { "" })),
        (tcp.unfinished, "unfinished".to_owned()),
        (tcp.untimed, "complete, but begun in the warm-up and so not timed".to_owned()),
    ];
    let parts = parts.into_iter().filter(|(count, _)| *count > 0).map(|(count, words)| match tcp.transfers {
        1 => format!(", {words}"),
        all => format!("; {} of {} transfers {words}", HumanCount(count), HumanCount(all)),
    });
    format!("goodput {}, {resent}, {timeouts}{}", rate(tcp.goodput_bps), parts.collect::<String>())
}

fn lifetime(energy: &EnergyReport) -> String {
    let survived = format!(
        "{} of {} survived ({})",
        HumanCount(energy.batteries - energy.deaths),
        counted(energy.batteries, "node"),
        percent(Some(energy.survived_ratio))
    );
    let Some(first) = energy.first_death_s else { return survived };
    let median =
        energy.median_lifetime_s.map_or(format!("over {:.3} s", energy.longest_life_s), |it| format!("{it:.3} s"));
    format!("{survived}; the first died at {first:.3} s, and the median lifetime is {median}")
}

fn footer(Results { report, performance, .. }: &Results, out: &mut impl Write) -> io::Result<()> {
    let (effort, speed) = (performance.effort, HumanCount(performance.frames_per_s as u64));
    writeln!(out, "Digest {}", report.digest)?;
    writeln!(
        out,
        "Took {} on {}{}: {}, {speed} frames a second",
        seconds(Some(performance.wall_s)),
        effort.among.map(|among| format!("{} ranks of ", among.ranks)).unwrap_or_default(),
        counted(effort.threads as u64, "thread"),
        counted(effort.events, "event")
    )?;
    if effort.engine == Engine::Lazy {
        let (wake_ups, hits, rebuilds) = (
            counted(effort.wake_ups, "wake-up"),
            counted(effort.cache_hits, "hit"),
            counted(effort.cache_rebuilds, "rebuild"),
        );
        writeln!(out, "Lazy engine: {wake_ups}; neighbour cache {hits}, {rebuilds}")?;
    }
    Ok(())
}
