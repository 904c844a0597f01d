//! GPSR's beacon and header, and how they are shown. No standard gives their bytes: `docs/gpsr.md` does.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::models::routing::interface::{Journey, Message, Ns2, Wire};
use crate::values::{Cell, Datagram, IP_BYTES, NodeId, Point};

/// With the fields of perimeter mode.
pub(super) const MOST_HEADER_BYTES: u16 = 44;

/// A beacon, or an application's packet. Each tells where its sender is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GpsrPacket {
    pub(super) header: Arc<Header>,
    pub(super) datagram: Option<Datagram>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Header {
    pub(super) sender: Point,
    /// Where the source found the destination. A beacon has no use for it.
    pub(super) goal: Point,
    pub(super) tour: Option<Tour>,
}

/// The state of perimeter mode: Lp, Lf and e0 in the paper.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Tour {
    /// Where greedy forwarding failed.
    pub(super) stuck: Point,
    /// Where the line from there to the goal enters the present face.
    pub(super) entry: Point,
    /// The first link that it took on that face.
    pub(super) first_link: (NodeId, NodeId),
}

pub(super) fn place(Point { x, y }: Point) -> Cell {
    Cell::Text(format!("{x:.0} m, {y:.0} m"))
}

impl Message for GpsrPacket {
    fn header_bytes(&self) -> u16 {
        match (self.datagram, self.header.tour) {
            (None, _) => 12,
            (_, None) => 20,
            (_, Some(_)) => MOST_HEADER_BYTES,
        }
    }

    fn datagram(&self) -> Option<&Datagram> {
        self.datagram.as_ref()
    }

    fn datagram_mut(&mut self) -> Option<&mut Datagram> {
        self.datagram.as_mut()
    }

    fn names(&self) -> Option<(&'static str, &'static str)> {
        Some(match (self.datagram, self.header.tour) {
            (None, _) => ("beacon", "BEACON"),
            (_, None) => ("greedy", "DATA"),
            (_, Some(_)) => ("perimeter", "DATA"),
        })
    }

    fn fields(&self) -> Vec<(&'static str, Vec<Cell>)> {
        let (Header { sender, goal, tour }, text) = (*self.header, |text: &str| Cell::Text(text.to_owned()));
        let mut rows = vec![("Sender at", vec![place(sender)])];
        if self.datagram.is_some() {
            rows.push(("Destination at", vec![place(goal)]));
            rows.push(("Mode", vec![text(if tour.is_some() { "perimeter" } else { "greedy" })]));
        }
        if let Some(Tour { stuck, entry, first_link: (from, to) }) = tour {
            rows.push(("Greedy failed at", vec![place(stuck)]));
            rows.push(("Face entered at", vec![place(entry)]));
            rows.push(("Its first link", vec![Cell::Path(vec![from, to])]));
        }
        rows
    }

    fn wire(&self, next_header: u8) -> Wire {
        let Header { sender, goal, tour } = *self.header;
        let point = |Point { x, y }: Point| [x, y].map(|metres| (metres as f32).to_be_bytes());
        let kind = u8::from(self.datagram.is_some()) + u8::from(tour.is_some());
        let mut words = vec![[kind, next_header, 0, self.header_bytes() as u8]];
        words.extend(point(sender).into_iter().chain(self.datagram.into_iter().flat_map(|_| point(goal))));
        if let Some(Tour { stuck, entry, first_link: (from, to) }) = tour {
            words.extend([point(stuck), point(entry), [from.address(), to.address()]].concat());
        }
        Wire::experimental(words.concat())
    }

    fn ns2(&self, journey: &Journey) -> Ns2 {
        let Point { x, y } = self.header.sender;
        let fields = if journey.is_new {
            format!("-P gpsr -Px {x:.2} -Py {y:.2} ")
        } else {
            format!("[{x:.2} {y:.2}] (BEACON)")
        };
        Ns2 { fields, ..Ns2::new("GPSR", (IP_BYTES + self.header_bytes()).into(), journey.link) }
    }
}
