//! Checks of the radio, the MAC and routing.

use super::Checker;
use crate::radio::{Levels, ROUNDING, Tuning, dbm};
use crate::routing::AodvParameters;
use crate::scenario::{Aodv, Dsr, Mac, Power, Propagation, Radio, Routing, Threshold, Wall};

const LONGEST_SLOT: f64 = 2e-4;

/// Whether a frame that begins in one slot is noticed everywhere before the next.
fn fits_in_slot(radio: &Radio, tuning: &Tuning) -> bool {
    2.0 * radio.propagation_delay + tuning.cca_time <= tuning.phy.slot.as_secs_f64() - 1e-9
}

impl Checker {
    pub(super) fn radio(&mut self, radio: &Radio, mac: &Mac) {
        let (errors, tuning) = (self.errors.len(), Tuning::new(radio, mac));
        self.inside("propagation", |checker| checker.propagation(radio.propagation));
        if let Some(model) = radio.fading.model() {
            self.between("fading.m", model.m, 0.5, 1000.0);
            self.period("fading.coherence_time", model.coherence_time);
            self.between("fading.clip_db", model.clip_db, 0.0, 30.0);
        }
        let ranges = [
            ("range", radio.range),
            ("sense_range", radio.sense_range),
            ("interference_range", radio.interference_range),
        ];
        for (field, threshold) in ranges {
            threshold.into_iter().for_each(|threshold| self.threshold(field, threshold));
        }
        self.power("power", tuning.power);
        self.between("frequency_mhz", tuning.frequency_mhz, 1.0, 300_000.0);
        self.between("antenna_height", radio.antenna_height, 0.01, 10_000.0);
        self.between("antenna_gain_db", radio.antenna_gain_db, -60.0, 60.0);
        self.between("system_loss_db", radio.system_loss_db, 0.0, 100.0);
        self.between("noise_dbm", tuning.noise_dbm, -300.0, 0.0);
        self.between("capture_db", tuning.capture_db, 0.01, 100.0);
        if self.errors.len() == errors {
            self.levels(tuning.levels());
        }
        let (sifs, preamble) = (tuning.phy.sifs.as_secs_f64(), tuning.phy.preamble.as_secs_f64());
        if self.between("propagation_delay", radio.propagation_delay, 1e-9, sifs / 2.0)
            & self.between("cca_time", tuning.cca_time, 1e-9, preamble)
            && mac.slot.is_none()
            && !fits_in_slot(radio, &tuning)
        {
            let slot = tuning.phy.slot.as_secs_f64();
            self.error(
                "cca_time",
                format!("together with twice propagation_delay, it must be less than a slot of {slot} s"),
            );
        }
    }

    fn levels(&mut self, levels: Levels) {
        let (receive, sense, floor) = (dbm(levels.basic.receive), dbm(levels.sense), dbm(levels.floor));
        if levels.sense > levels.basic.receive * ROUNDING {
            let rate = if levels.basic.receive < levels.data.receive { " at the basic rate" } else { "" };
            let message = format!(
                "the sense range must be at least the receive range (`range`){rate}: \
                 a radio cannot decode at {receive:.1} dBm what it senses only from {sense:.1} dBm"
            );
            self.error("sense_range", message);
        }
        if levels.floor > levels.sense {
            let message =
                format!("it must reach at least as far as `sense_range`, but {floor:.1} dBm is above {sense:.1} dBm");
            self.error("interference_range", message);
        }
        let needed = levels.noise * levels.data.capture_ratio;
        if levels.data.receive * ROUNDING < needed {
            let message = format!(
                "frames will not reach this far: it is {:.1} dBm, and noise_dbm and capture_db call for {:.1} dBm",
                dbm(levels.data.receive),
                dbm(needed)
            );
            self.warn("range", message);
        }
    }

    fn propagation(&mut self, propagation: Propagation) {
        match propagation {
            Propagation::TwoRay => {}
            Propagation::FreeSpace(model) => {
                self.between("exponent", model.exponent, 1.0, 10.0);
            }
            Propagation::Shadowing(model) => {
                self.between("exponent", model.exponent, 1.0, 10.0);
                self.between("deviation_db", model.deviation_db, 0.0, 50.0);
                self.length("reference_distance", model.reference_distance);
                self.between("clip", model.clip, 0.0, 10.0);
                if let Some(seconds) = model.coherence_time {
                    self.period("coherence_time", seconds);
                }
            }
        }
    }

    fn threshold(&mut self, field: &str, threshold: Threshold) {
        match threshold {
            Threshold::Metres(metres) if metres < 0.0 => {
                self.error(field, format!("a distance must be above 0; for a power, write Dbm({metres})"));
            }
            Threshold::Metres(metres) => _ = self.length(field, metres),
            Threshold::Dbm(level) => _ = self.between(field, level, -300.0, 90.0),
        }
    }

    pub(super) fn power(&mut self, field: &str, power: Power) {
        match power {
            Power::Watts(watts) => self.between(field, watts, 1e-12, 1e6),
            Power::Dbm(level) => self.between(field, level, -90.0, 90.0),
        };
    }

    pub(super) fn wall(&mut self, wall: &Wall) {
        if self.point("from", wall.from) & self.point("to", wall.to) && wall.from == wall.to {
            self.error("to", "the wall ends where it starts");
        }
        self.between("loss_db", wall.loss_db, 0.0, 1000.0);
    }

    pub(super) fn mac(&mut self, mac: &Mac, radio: &Radio) {
        let tuning = Tuning::new(radio, mac);
        let mut is_rate = |field: &str, rate: Option<f64>| {
            let Some(unknown) = rate.filter(|rate| tuning.phy.rate(*rate).is_none()) else { return true };
            let rates: Vec<String> = tuning.phy.rates.iter().map(|rate| rate.mbps.to_string()).collect();
            let (rates, preset) = (rates.join(", "), radio.preset);
            self.error(field, format!("must be one of {rates} under the radio's preset {preset:?}, not {unknown}"));
            false
        };
        if is_rate("data_rate_mbps", mac.data_rate_mbps) & is_rate("basic_rate_mbps", mac.basic_rate_mbps)
            && tuning.basic.mbps > tuning.data.mbps
        {
            self.error("basic_rate_mbps", format!("must not be above data_rate_mbps, {}", tuning.data.mbps));
        }
        if mac.slot.is_some_and(|slot| slot > LONGEST_SLOT) {
            self.error("slot", format!("must be at most {LONGEST_SLOT}: it is in seconds, so 9 µs is 9e-6"));
        } else if mac.slot.is_some_and(|slot| self.period("slot", slot)) && !fits_in_slot(radio, &tuning) {
            let (cca_time, delay) = (tuning.cca_time, radio.propagation_delay);
            let message = format!(
                "must be longer than radio.cca_time ({cca_time} s) and twice radio.propagation_delay ({delay} s) \
                 together; for a shorter slot, lower those too"
            );
            self.error("slot", message);
        }
        if self.between("cw_min", tuning.cw_min, 0.0, 65_535.0) & self.between("cw_max", mac.cw_max, 0.0, 65_535.0)
            && tuning.cw_min > mac.cw_max
        {
            self.error("cw_min", format!("must not be above cw_max, {}", mac.cw_max));
        }
        self.between("short_retry_limit", mac.short_retry_limit, 1.0, 255.0);
        self.between("long_retry_limit", mac.long_retry_limit, 1.0, 255.0);
        self.between("queue", mac.queue, 1.0, 1e6);
    }

    pub(super) fn routing(&mut self, routing: &Routing) {
        match routing {
            Routing::None => {}
            Routing::Aodv(aodv) => self.aodv(aodv),
            Routing::Dsr(dsr) => self.dsr(dsr),
            Routing::Oracle(oracle) => _ = self.time("refresh", oracle.refresh),
            Routing::Custom(custom) if custom.maker.is_none() => {
                self.error(
                    "",
                    format!("this program has no protocol called {:?}; use the one that adds it", custom.name()),
                );
            }
            Routing::Custom(_) => {}
        }
    }

    fn dsr(&mut self, dsr: &Dsr) {
        let times = [
            ("blacklist_timeout", dsr.blacklist_timeout),
            ("route_cache_timeout", dsr.route_cache_timeout),
            ("send_buffer_timeout", dsr.send_buffer_timeout),
            ("max_request_period", dsr.max_request_period),
            ("request_period", dsr.request_period),
            ("nonprop_request_timeout", dsr.nonprop_request_timeout),
            ("grat_reply_holdoff", dsr.grat_reply_holdoff),
        ];
        for (field, seconds) in times {
            self.between(field, seconds, 1e-3, 1e6);
        }
        self.between("jitter", dsr.jitter, 0.0, 10.0);
        self.between("buffer", dsr.buffer, 1.0, 1e6);
        self.between("cache_size", dsr.cache_size, 1.0, 1e4);
        self.between("discovery_hop_limit", dsr.discovery_hop_limit, 1.0, 255.0);
        self.between("request_table_size", dsr.request_table_size, 1.0, 1e6);
        self.between("request_table_ids", dsr.request_table_ids, 1.0, 1e3);
        self.between("max_request_rexmt", dsr.max_request_rexmt, 0.0, 1e6);
        self.between("max_salvage_count", dsr.max_salvage_count, 0.0, 15.0);
        if dsr.max_request_period < dsr.request_period {
            self.error("max_request_period", format!("must be at least request_period, {}", dsr.request_period));
        }
    }

    fn aodv(&mut self, aodv: &Aodv) {
        let errors = self.errors.len();
        let times = [
            ("buffer_timeout", Some(aodv.buffer_timeout)),
            ("active_route_timeout", aodv.active_route_timeout),
            ("blacklist_timeout", aodv.blacklist_timeout),
            ("delete_period", aodv.delete_period),
            ("hello_interval", Some(aodv.hello_interval)),
            ("my_route_timeout", aodv.my_route_timeout),
            ("net_traversal_time", aodv.net_traversal_time),
            ("next_hop_wait", aodv.next_hop_wait),
            ("node_traversal_time", Some(aodv.node_traversal_time)),
            ("path_discovery_time", aodv.path_discovery_time),
        ];
        for (field, seconds) in times {
            if let Some(seconds) = seconds {
                self.between(field, seconds, 1e-3, 1e6);
            }
        }
        self.between("jitter", aodv.jitter, 0.0, 10.0);
        self.between("buffer", aodv.buffer, 1.0, 1e6);
        self.between("allowed_hello_loss", aodv.allowed_hello_loss, 1.0, 255.0);
        self.between("net_diameter", aodv.net_diameter, 1.0, 255.0);
        self.between("rerr_ratelimit", aodv.rerr_ratelimit, 1.0, 1e6);
        self.between("rreq_ratelimit", aodv.rreq_ratelimit, 1.0, 1e6);
        self.between("rreq_retries", aodv.rreq_retries, 0.0, 30.0);
        self.between("ttl_start", aodv.ttl_start, 1.0, 255.0);
        self.between("ttl_increment", aodv.ttl_increment, 1.0, 255.0);
        if self.errors.len() > errors {
            return;
        }
        let derived = AodvParameters::new(aodv);
        if aodv.hello && derived.active_route_timeout <= derived.hello_lifetime {
            let message = "active_route_timeout must be longer than allowed_hello_loss × hello_interval (RFC 3561 §10)";
            self.error("hello_interval", message);
        }
        if aodv.hello && aodv.jitter * 4.0 > aodv.hello_interval {
            self.error("hello_interval", format!("must be at least four times jitter, which is {}", aodv.jitter));
        }
        if derived.delete_period < derived.longest_lifetime {
            self.warn("delete_period", "routes can loop when they are forgotten sooner than they time out");
        }
        if derived.net_traversal_time <= derived.node_traversal_time * aodv.net_diameter.into() {
            let message = "must be longer than net_diameter × node_traversal_time, or far nodes could not reply";
            self.error("net_traversal_time", message);
        }
        if derived.path_discovery_time < derived.net_traversal_time {
            self.warn("path_discovery_time", "below net_traversal_time, a late copy of a request floods again");
        }
        if aodv.jitter > aodv.node_traversal_time {
            self.warn("jitter", "above node_traversal_time, searches give up before their replies can arrive");
        }
        if aodv.local_repair && !aodv.link_feedback {
            self.warn("local_repair", "only a break that the MAC reports is repaired, so this needs link_feedback");
        }
        if !aodv.hello && !aodv.link_feedback {
            self.warn("link_feedback", "with neither link_feedback nor hello, no broken link is ever noticed");
        }
    }
}
