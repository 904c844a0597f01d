//! The figures that a sweep keeps of each run. New ones go at the end.

use std::sync::LazyLock;

use wireless::{Bias, DropReason, Packets, Priority, Totals};

type Read = Box<dyn Fn(&Totals, Option<Bias>) -> Option<f64> + Send + Sync>;

pub(crate) struct Figure {
    /// Its column.
    pub(crate) name: String,
    /// Its title in a report, with the unit that `scale` brings it to.
    pub(super) label: String,
    pub(super) scale: f64,
    /// No value is above this.
    pub(super) most: f64,
    pub(super) lifetime: Option<Lifetime>,
    /// What its mean leaves out, or hides.
    pub(super) omissions: &'static [Omission],
    read: Read,
}

/// A time that can lie beyond the end of a run. It then has no value, but is known to be above another.
#[derive(Clone, Copy)]
pub(super) struct Lifetime {
    /// The figure that has that other value. With none, it is the duration.
    pub(super) bound: Option<&'static str>,
    /// What such runs had.
    pub(super) words: &'static str,
}

/// Two counts and some words, as in "3 of 20 flows starved".
pub(super) struct Omission {
    pub(super) part: &'static [&'static str],
    pub(super) whole: &'static str,
    pub(super) words: &'static str,
    /// It goes without saying beside this figure.
    pub(super) told_by: Option<&'static str>,
}

const fn omission(part: &'static [&'static str], whole: &'static str, words: &'static str) -> Omission {
    Omission { part, whole, words, told_by: None }
}

const UNDELIVERED: &[Omission] = &[Omission {
    told_by: Some("delivery_ratio"),
    ..omission(&["dropped", "in_flight"], "sent", "packets undelivered")
}];
const STARVED: &[Omission] = &[omission(&["starved_flows"], "active_flows", "flows starved")];
const UNFINISHED: &[Omission] = &[
    omission(&["unfinished"], "transfers", "transfers unfinished"),
    omission(&["untimed"], "transfers", "transfers begun in the warm-up"),
];
const UNANSWERED: &[Omission] = &[omission(&["unanswered"], "requests", "requests unanswered")];

/// The figures from this one on are in no run of the first revision.
const FIRST_OF_SECOND_REVISION: &str = "p99_delay_s";

fn figure(
    name: &str,
    label: &str,
    scale: f64,
    read: impl Fn(&Totals) -> Option<f64> + Send + Sync + 'static,
) -> Figure {
    let (name, label, read) = (name.to_owned(), label.to_owned(), Box::new(move |totals: &Totals, _| read(totals)));
    Figure { name, label, scale, most: f64::INFINITY, lifetime: None, omissions: &[], read }
}

fn count(name: &str, label: &str, read: impl Fn(&Totals) -> u64 + Send + Sync + 'static) -> Figure {
    figure(name, label, 1.0, move |totals| Some(read(totals) as f64))
}

/// Of a part of the report that not every run has.
fn count_in(name: &str, label: &str, read: fn(&Totals) -> Option<u64>) -> Figure {
    figure(name, label, 1.0, move |totals| Some(read(totals)? as f64))
}

fn share(name: &str, label: &str, read: fn(&Totals) -> Option<f64>) -> Figure {
    Figure { most: 1.0, ..figure(name, label, 100.0, read) }
}

fn delay(name: &str, label: &str, read: fn(&Totals) -> Option<f64>) -> Figure {
    figure(name, label, 1e3, read).omitting(UNDELIVERED)
}

fn of_bias(name: &str, label: &str, scale: f64, read: fn(Bias) -> f64) -> Figure {
    Figure { read: Box::new(move |_, bias| bias.map(read)), ..figure(name, label, scale, |_| None) }
}

impl Figure {
    fn omitting(self, omissions: &'static [Omission]) -> Self {
        Self { omissions, ..self }
    }

    fn outliving(self, bound: Option<&'static str>, words: &'static str) -> Self {
        Self { lifetime: Some(Lifetime { bound, words }), ..self }
    }

    pub(super) fn read(&self, totals: &Totals, bias: Option<Bias>) -> Option<f64> {
        (self.read)(totals, bias)
    }
}

pub(crate) fn all() -> &'static [Figure] {
    static ALL: LazyLock<Vec<Figure>> = LazyLock::new(|| {
        let mut all = vec![
            count("sent", "Packets sent", |totals| totals.packets.sent),
            count("delivered", "Packets delivered", |totals| totals.packets.delivered),
            count("in_flight", "Packets in flight", |totals| totals.packets.in_flight),
            count("dropped", "Packets dropped", |totals| totals.packets.dropped.values().sum()),
            share("delivery_ratio", "Delivery (%)", |totals| totals.packets.delivery_ratio).omitting(STARVED),
            delay("mean_delay_s", "Mean delay (ms)", |totals| totals.packets.mean_delay_s),
            delay("median_delay_s", "Median delay (ms)", |totals| totals.packets.median_delay_s),
            delay("p95_delay_s", "95th percentile of delay (ms)", |totals| totals.packets.p95_delay_s),
            figure("mean_hops", "Hops", 1.0, |totals| totals.packets.mean_hops).omitting(UNDELIVERED),
            figure("throughput_bps", "Throughput (kb/s)", 1e-3, |totals| totals.packets.throughput_bps),
            count("frames", "Frames, with the warm-up", |totals| totals.frames),
            count("collisions", "Collisions", |totals| totals.collisions),
            count("hidden_collisions", "Collisions by hidden senders", |totals| totals.collisions_by_cause.hidden),
            count("same_slot_collisions", "Collisions by equal backoff", |totals| totals.collisions_by_cause.same_slot),
            count("routing_packets", "Routing packets", |totals| totals.routing_packets),
            figure("routing_load", "Routing packets per delivery", 1.0, |totals| totals.routing_load),
            Figure { scale: 1.0, ..share("fairness", "Fairness (Jain's index)", |totals| totals.fairness) }
                .omitting(STARVED),
            figure("goodput_bps", "TCP goodput (kb/s)", 1e-3, |totals| totals.tcp.as_ref()?.goodput_bps),
            count_in("retransmissions", "TCP retransmissions", |totals| Some(totals.tcp.as_ref()?.retransmissions)),
            figure("completion_s", "TCP completion time (s)", 1.0, |totals| totals.tcp.as_ref()?.completion_s)
                .omitting(UNFINISHED),
            figure("used_j", "Energy used (J)", 1.0, |totals| Some(totals.energy.as_ref()?.used_j)),
            figure("j_per_bit", "Energy per delivered bit (µJ)", 1e6, |totals| totals.energy.as_ref()?.j_per_bit),
            figure("first_death_s", "First death (s)", 1.0, |totals| totals.energy.as_ref()?.first_death_s)
                .outliving(None, "had no death"),
            of_bias("settling_s", "Settling time (s)", 1.0, |bias| bias.settling_s),
        ];
        let dropped = |reason: &'static DropReason| {
            count(&drop_column(*reason), &format!("Dropped: {}", reason.name()), |totals| {
                totals.packets.dropped.get(reason).copied().unwrap_or(0)
            })
        };
        let (of_radios, of_wires): (Vec<_>, Vec<_>) =
            DropReason::ALL.iter().partition(|it| **it < DropReason::EarlyDrop);
        all.extend(of_radios.into_iter().map(dropped));
        all.extend([
            delay(FIRST_OF_SECOND_REVISION, "99th percentile of delay (ms)", |totals| totals.packets.p99_delay_s),
            delay("jitter_s", "Jitter (ms)", |totals| totals.packets.jitter_s),
            count("arrived", "Packets arrived", |totals| totals.packets.arrived),
            count("measured_frames", "Frames", |totals| totals.measured_frames),
            count("active_flows", "Active flows", |totals| totals.active_flows),
            count("starved_flows", "Starved flows", |totals| totals.starved_flows),
            share("reception_ratio", "Reception in range (%)", |totals| totals.broadcast.as_ref()?.all.reception_ratio),
            figure("mean_receivers", "Receivers of a broadcast", 1.0, |totals| {
                totals.broadcast.as_ref()?.all.mean_receivers
            }),
            figure("mean_gap_s", "Mean gap between receptions (ms)", 1e3, |totals| {
                totals.broadcast.as_ref()?.all.mean_gap_s
            }),
            figure("p95_gap_s", "95th percentile of the gap (ms)", 1e3, |totals| totals.broadcast.as_ref()?.p95_gap_s),
            count_in("requests", "Requests", |totals| Some(totals.requests.as_ref()?.made)),
            count_in("unanswered", "Requests unanswered", |totals| {
                totals.requests.as_ref().map(|it| it.made - it.answered)
            }),
            figure("mean_round_trip_s", "Mean round trip (ms)", 1e3, |totals| {
                totals.requests.as_ref()?.mean_round_trip_s
            })
            .omitting(UNANSWERED),
            count_in("transfers", "TCP transfers", |totals| Some(totals.tcp.as_ref()?.transfers)),
            count_in("unfinished", "Transfers unfinished", |totals| Some(totals.tcp.as_ref()?.unfinished)),
            count_in("untimed", "Transfers begun in the warm-up", |totals| Some(totals.tcp.as_ref()?.untimed)),
            count_in("deaths", "Deaths", |totals| Some(totals.energy.as_ref()?.deaths)),
            share("survived_ratio", "Nodes that survived (%)", |totals| Some(totals.energy.as_ref()?.survived_ratio)),
            figure("median_lifetime_s", "Median lifetime (s)", 1.0, |totals| totals.energy.as_ref()?.median_lifetime_s)
                .outliving(Some("longest_life_s"), "ended with over half alive"),
            figure("longest_life_s", "Longest life seen (s)", 1.0, |totals| {
                Some(totals.energy.as_ref()?.longest_life_s)
            }),
            of_bias("throughput_bias", "Bias of throughput by the warm-up (%)", 100.0, |bias| bias.throughput),
            of_bias("delay_bias", "Bias of delay by the warm-up (%)", 100.0, |bias| bias.delay),
            count_in("bit_errors", "Frames lost to noise", |totals| totals.bit_errors),
            figure("mean_rate_mbps", "Mean data rate (Mb/s)", 1.0, |totals| totals.mean_rate_mbps),
        ]);
        for priority in Priority::ALL {
            let (name, words) = (priority.name(), priority.name().replace('_', " "));
            let of = move |key: &str, label: &str, scale: f64, read: fn(&Packets) -> Option<f64>| {
                let label = label.replace('@', &words);
                figure(&format!("{name}_{key}"), &label, scale, move |totals| read(totals.priorities.get(&priority)?))
            };
            all.extend([
                of("throughput_bps", "Throughput of @ (kb/s)", 1e-3, |packets| packets.throughput_bps),
                of("mean_delay_s", "Mean delay of @ (ms)", 1e3, |packets| packets.mean_delay_s),
                Figure {
                    most: 1.0,
                    ..of("delivery_ratio", "Delivery of @ (%)", 100.0, |packets| packets.delivery_ratio)
                },
            ]);
        }
        all.extend(of_wires.into_iter().map(|reason| {
            let count =
                |totals: &Totals| totals.wires.map(|_| *totals.packets.dropped.get(reason).unwrap_or(&0) as f64);
            Figure { read: Box::new(move |totals, _| count(totals)), ..dropped(reason) }
        }));
        all.extend([
            figure("most_load", "Load of the busiest wire (%)", 100.0, |totals| totals.wires?.most_load),
            figure("fluid_bps", "Throughput of fluid (Mb/s)", 1e-6, |totals| totals.fluid?.throughput_bps),
            share("fluid_delivery_ratio", "Delivery of fluid (%)", |totals| totals.fluid?.delivery_ratio),
        ]);
        all
    });
    &ALL
}

pub(super) fn drop_column(reason: DropReason) -> String {
    format!("dropped_{}", reason.name())
}

pub(crate) fn place(name: &str) -> Option<usize> {
    all().iter().position(|figure| figure.name == name)
}

/// Of a figure that the program itself names.
pub(super) fn known(name: &str) -> usize {
    place(name).expect("it is in the list")
}

pub(super) fn is_in_first_revision(name: &str) -> bool {
    place(name).is_some_and(|place| place < known(FIRST_OF_SECOND_REVISION))
}
