//! The roads of SUMO's network files, as `netconvert` writes them. They are only drawn.

use std::path::Path;

use quick_xml::events::BytesStart;

use super::diagnostic::InputError;
use super::polygons::points;
use super::text::Text;
use super::xml::{self, Piece, attributes};

/// In metres. SUMO leaves it out.
const USUAL_LANE_WIDTH: f64 = 3.2;
const MOST_POINTS: usize = 20_000_000;

/// A network's shapes, in the metres of the traces that were made on it.
#[derive(Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Roads {
    /// The width and the middle line of each.
    pub lanes: Vec<(f64, Vec<(f64, f64)>)>,
    /// The outline of each.
    pub junctions: Vec<Vec<(f64, f64)>>,
}

impl Roads {
    /// Whether a file begins as a network file does.
    pub fn are_in(path: &Path) -> bool {
        Text::open(path).is_ok_and(|text| is_network(text.head()))
    }

    /// Reads a `.net.xml`, which may be gzipped.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let text = Text::open(path)?;
        if !text.head().trim_start().starts_with('<') {
            return Err(text.refuse("this is not a network file of SUMO's, which is XML").into());
        }
        let empty = text.refuse("this network has no `<lane>`");
        let (mut roads, mut count) = (Self::default(), 0);
        xml::walk(text, "the file ends before `</net>`", |piece, depth, _| {
            if let Piece::Open(element) = piece {
                count += roads.add(element, depth)?;
            }
            if count > MOST_POINTS {
                Err(format!("there are more than the limit of {MOST_POINTS} points"))
            } else {
                Ok(())
            }
        })?;
        if roads.lanes.is_empty() { Err(empty.into()) } else { Ok(roads) }
    }

    /// Tells how many points it has.
    fn add(&mut self, element: &BytesStart, depth: usize) -> Result<usize, String> {
        let name = element.local_name();
        match name.as_ref() {
            "net" if depth == 0 => Ok(0),
            root if depth == 0 => Err(format!("this is `<{root}>`, not SUMO's `<net>`, which netconvert writes")),
            kind @ ("lane" | "junction") => {
                let [id, shape, width] = attributes(element, ["id", "shape", "width"])?;
                let points = points(&shape.unwrap_or_default())?;
                let count = points.len();
                // What lies within a junction has a name that begins with a colon.
                if id.is_some_and(|id| id.starts_with(':')) {
                    return Ok(0);
                } else if kind == "junction" {
                    self.junctions.extend((count > 2).then_some(points));
                } else if count == 0 {
                    return Err("this lane has no `shape`".to_owned());
                } else {
                    let width = width.map_or(Some(USUAL_LANE_WIDTH), |width| width.trim().parse().ok());
                    let width = width.filter(|width| (0.0..=1e3).contains(width));
                    self.lanes.push((width.ok_or("a lane's `width` is from 0 to 1000 metres")?, points));
                }
                Ok(count)
            }
            _ => Ok(0),
        }
    }
}

fn is_network(head: &str) -> bool {
    head.trim_start().starts_with('<') && ["<net ", "<net>", "<net\n"].iter().any(|root| head.contains(root))
}
