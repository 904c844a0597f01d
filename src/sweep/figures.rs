//! The figures that a sweep keeps of each run. New ones go at the end.

use std::sync::LazyLock;

use wireless::{DropReason, Simulation, Totals};

type Read = Box<dyn Fn(&Totals, &Simulation) -> Option<f64> + Send + Sync>;

pub(crate) struct Figure {
    /// Its column.
    pub(crate) name: String,
    /// Its title in a report, with the unit that `scale` brings it to.
    pub(super) label: String,
    pub(super) scale: f64,
    read: Read,
}

fn figure(
    name: &str,
    label: &str,
    scale: f64,
    read: impl Fn(&Totals) -> Option<f64> + Send + Sync + 'static,
) -> Figure {
    Figure { name: name.to_owned(), label: label.to_owned(), scale, read: Box::new(move |totals, _| read(totals)) }
}

fn count(name: &str, label: &str, read: impl Fn(&Totals) -> u64 + Send + Sync + 'static) -> Figure {
    figure(name, label, 1.0, move |totals| Some(read(totals) as f64))
}

pub(crate) fn all() -> &'static [Figure] {
    static ALL: LazyLock<Vec<Figure>> = LazyLock::new(|| {
        let mut all = vec![
            count("sent", "Packets sent", |totals| totals.packets.sent),
            count("delivered", "Packets delivered", |totals| totals.packets.delivered),
            count("in_flight", "Packets in flight", |totals| totals.packets.in_flight),
            count("dropped", "Packets dropped", |totals| totals.packets.dropped.values().sum()),
            figure("delivery_ratio", "Delivery (%)", 100.0, |totals| totals.packets.delivery_ratio),
            figure("mean_delay_s", "Mean delay (ms)", 1e3, |totals| totals.packets.mean_delay_s),
            figure("median_delay_s", "Median delay (ms)", 1e3, |totals| totals.packets.median_delay_s),
            figure("p95_delay_s", "95th percentile of delay (ms)", 1e3, |totals| totals.packets.p95_delay_s),
            figure("mean_hops", "Hops", 1.0, |totals| totals.packets.mean_hops),
            figure("throughput_bps", "Throughput (kb/s)", 1e-3, |totals| totals.packets.throughput_bps),
            count("frames", "Frames", |totals| totals.frames),
            count("collisions", "Collisions", |totals| totals.collisions),
            count("hidden_collisions", "Collisions by hidden senders", |totals| totals.collisions_by_cause.hidden),
            count("same_slot_collisions", "Collisions by equal backoff", |totals| totals.collisions_by_cause.same_slot),
            count("routing_packets", "Routing packets", |totals| totals.routing_packets),
            figure("routing_load", "Routing packets per delivery", 1.0, |totals| totals.routing_load),
            figure("fairness", "Fairness (Jain's index)", 1.0, |totals| totals.fairness),
            figure("goodput_bps", "TCP goodput (kb/s)", 1e-3, |totals| totals.tcp.as_ref()?.goodput_bps),
            figure("retransmissions", "TCP retransmissions", 1.0, |totals| {
                Some(totals.tcp.as_ref()?.retransmissions as f64)
            }),
            figure("completion_s", "TCP completion time (s)", 1.0, |totals| totals.tcp.as_ref()?.completion_s),
            figure("used_j", "Energy used (J)", 1.0, |totals| Some(totals.energy.as_ref()?.used_j)),
            figure("j_per_bit", "Energy per delivered bit (µJ)", 1e6, |totals| totals.energy.as_ref()?.j_per_bit),
            figure("first_death_s", "First death (s)", 1.0, |totals| totals.energy.as_ref()?.first_death_s),
            Figure {
                read: Box::new(|_, simulation| simulation.settling_time()),
                ..figure("settling_s", "Settling time (s)", 1.0, |_| None)
            },
        ];
        let dropped = |reason: &'static DropReason| {
            count(&drop_column(*reason), &format!("Dropped: {}", reason.name()), |totals| {
                totals.packets.dropped.get(reason).copied().unwrap_or(0)
            })
        };
        all.extend(DropReason::ALL.iter().map(dropped));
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

/// In the order of [`all`]. One that is undefined is NaN.
pub(super) fn read(totals: &Totals, simulation: &Simulation) -> Box<[f64]> {
    all().iter().map(|figure| (figure.read)(totals, simulation).unwrap_or(f64::NAN)).collect()
}
