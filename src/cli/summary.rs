//! The report as a person reads it.

use std::io::{self, Write};

use indicatif::HumanCount;
use wireless::scenario::Routing;
use wireless::{Engine, FlowReport, TcpReport, Totals};

use super::run::Results;

/// With more flows than this, the table shows those that delivered least.
const MOST_FLOWS: usize = 50;

pub(super) fn write(results: &Results, out: &mut impl Write) -> io::Result<()> {
    heading(results, out)?;
    totals(&results.report.totals, out)?;
    flows(&results.report.flows, out)?;
    footer(results, out)
}

fn heading(Results { scenario, report, .. }: &Results, out: &mut impl Write) -> io::Result<()> {
    if !scenario.title.is_empty() {
        writeln!(out, "{}", scenario.title.replace(char::is_control, " "))?;
    }
    let nodes = counted(scenario.nodes.iter().map(|group| u64::from(group.count)).sum(), "node");
    let routing = if scenario.routing == Routing::None { "no routing" } else { scenario.routing.name() };
    let warmup =
        if scenario.warmup > 0.0 { format!(" (the first {} s are warm-up)", scenario.warmup) } else { String::new() };
    let flows = counted(report.flows.len() as u64, "flow");
    writeln!(out, "{nodes}, {flows}, {routing}, {} s{warmup}, seed {}", scenario.duration, scenario.seed)?;
    if report.partial {
        writeln!(out, "PARTIAL RESULTS: stopped at {:.3} s of {} s", report.simulated_s, scenario.duration)?;
    }
    writeln!(out)
}

fn totals(totals: &Totals, out: &mut impl Write) -> io::Result<()> {
    let packets = &totals.packets;
    let mut line = |label: &str, text: String| writeln!(out, "  {label:<12}{text}");
    let (delivered, sent, in_flight) =
        (HumanCount(packets.delivered), counted(packets.sent, "packet"), HumanCount(packets.in_flight));
    line(
        "Delivery",
        format!("{}: {delivered} of {sent}, with {in_flight} still in flight", percent(packets.delivery_ratio)),
    )?;
    let [mean, median, tail] = [packets.mean_delay_s, packets.median_delay_s, packets.p95_delay_s].map(seconds);
    line("Delay", format!("mean {mean}, median {median}, 95th percentile {tail}"))?;
    line("Throughput", rate(packets.throughput_bps))?;
    line("Hops", decimal(packets.mean_hops, 2))?;
    line(
        "Routing",
        format!(
            "{}, {} for each delivered",
            counted(totals.routing_packets, "packet"),
            decimal(totals.routing_load, 2)
        ),
    )?;
    line("Frames", HumanCount(totals.frames).to_string())?;
    let causes = totals.collisions_by_cause;
    let [all, hidden, same_slot, other] =
        [totals.collisions, causes.hidden, causes.same_slot, causes.other].map(HumanCount);
    line("Collisions", format!("{all}: {hidden} by hidden senders, {same_slot} by equal backoff, {other} other"))?;
    line("Fairness", format!("{} (Jain's index of the flows' throughputs)", decimal(totals.fairness, 3)))?;
    if let Some(tcp) = &totals.tcp {
        line("TCP", tcp_figures(tcp))?;
    }
    if let Some(energy) = &totals.energy {
        let per_bit = shown(energy.j_per_bit, |joules| format!("{:.3} µJ", joules * 1e6));
        let deaths = energy.first_death_s.map_or("no node died".to_owned(), |first| {
            format!("{} died, the first at {first:.3} s", counted(energy.deaths, "node"))
        });
        line("Energy", format!("{:.3} J, {per_bit} for each delivered bit; {deaths}", energy.used_j))?;
    }
    line("Dropped", HumanCount(packets.dropped.values().sum()).to_string())?;
    for (reason, count) in &packets.dropped {
        writeln!(out, "  {:>13}  {:<15} {}", HumanCount(*count).to_string(), reason.name(), reason.explanation())?;
    }
    writeln!(out)
}

fn flows(flows: &[FlowReport], out: &mut impl Write) -> io::Result<()> {
    if flows.is_empty() {
        return writeln!(out, "There are no flows, so nothing was sent.\n");
    }
    let mut shown: Vec<(usize, &FlowReport)> = flows.iter().enumerate().collect();
    if flows.len() > MOST_FLOWS {
        let delivery = |flow: &FlowReport| flow.packets.delivery_ratio.unwrap_or(f64::INFINITY);
        shown.sort_by(|a, b| delivery(a.1).total_cmp(&delivery(b.1)));
        shown.truncate(10);
        writeln!(
            out,
            "The 10 flows that delivered least, of {}; --json has them all:",
            HumanCount(flows.len() as u64)
        )?;
    }
    let titles = [
        "flow",
        "from",
        "to",
        "sent",
        "delivery",
        "delay",
        "median",
        "95th",
        "throughput",
        "hops",
        "collisions",
        "dropped",
    ];
    let mut rows = vec![titles.map(str::to_owned)];
    rows.extend(shown.iter().map(|(number, FlowReport { from, to, packets, collisions, .. })| {
        let drops: Vec<String> =
            packets.dropped.iter().map(|(reason, count)| format!("{count} {}", reason.name())).collect();
        [
            number.to_string(),
            from.clone(),
            to.clone(),
            HumanCount(packets.sent).to_string(),
            percent(packets.delivery_ratio),
            seconds(packets.mean_delay_s),
            seconds(packets.median_delay_s),
            seconds(packets.p95_delay_s),
            rate(packets.throughput_bps),
            decimal(packets.mean_hops, 2),
            HumanCount(*collisions).to_string(),
            drops.join(", "),
        ]
    }));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(40);
    let widths: Vec<usize> = (0..titles.len()).map(width).collect();
    for row in &rows {
        let cells = row.iter().zip(&widths).zip(titles).map(|((cell, width), title)| match title {
            "from" | "to" | "dropped" => format!("  {cell:<width$}"),
            _ => format!("  {cell:>width$}"),
        });
        writeln!(out, "{}", cells.collect::<String>().trim_end())?;
    }
    let mut notes = shown.iter().filter_map(|(number, flow)| Some((number, particulars(flow)?))).peekable();
    if notes.peek().is_some() {
        writeln!(out)?;
    }
    notes.try_for_each(|(number, text)| writeln!(out, "  {number:>4}  {text}"))?;
    writeln!(out)
}

/// What only some kinds of flow have.
fn particulars(flow: &FlowReport) -> Option<String> {
    let tcp = flow.tcp.as_ref().map(|tcp| format!("TCP: {}", tcp_figures(tcp)));
    let requests = flow.requests.as_ref().map(|requests| {
        let [mean, tail] = [requests.mean_round_trip_s, requests.p95_round_trip_s].map(seconds);
        let (answered, made) = (HumanCount(requests.answered), HumanCount(requests.made));
        format!("Requests: {answered} of {made} answered; round trip mean {mean}, 95th percentile {tail}")
    });
    let broadcast = flow
        .broadcast
        .as_ref()
        .map(|sent| format!("Broadcast: {} receivers for each packet", decimal(sent.mean_receivers, 2)));
    tcp.or(requests).or(broadcast)
}

fn tcp_figures(tcp: &TcpReport) -> String {
    let completion = tcp.completion_s.map_or(String::new(), |time| format!(", complete in {}", seconds(Some(time))));
    let (resent, timeouts) = (counted(tcp.retransmissions, "retransmission"), counted(tcp.timeouts, "timeout"));
    format!("goodput {}, {resent}, {timeouts}{completion}", rate(tcp.goodput_bps))
}

fn footer(Results { report, performance, .. }: &Results, out: &mut impl Write) -> io::Result<()> {
    let (effort, speed) = (performance.effort, HumanCount(performance.frames_per_s as u64));
    writeln!(out, "Digest {}", report.digest)?;
    writeln!(
        out,
        "Took {} on {}: {}, {speed} frames a second",
        seconds(Some(performance.wall_s)),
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

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// An undefined figure is a dash, and never 0.
fn shown(figure: Option<f64>, format: impl Fn(f64) -> String) -> String {
    figure.map_or_else(|| "-".to_owned(), format)
}

fn decimal(figure: Option<f64>, places: usize) -> String {
    shown(figure, |value| format!("{value:.places$}"))
}

fn percent(share: Option<f64>) -> String {
    shown(share, |share| format!("{:.1}%", 100.0 * share))
}

fn seconds(time: Option<f64>) -> String {
    shown(time, |time| if time < 1.0 { format!("{:.1} ms", time * 1e3) } else { format!("{time:.2} s") })
}

fn rate(bits_per_second: Option<f64>) -> String {
    shown(bits_per_second, |rate| {
        if rate < 1e6 { format!("{:.1} kb/s", rate / 1e3) } else { format!("{:.3} Mb/s", rate / 1e6) }
    })
}
