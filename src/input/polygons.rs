//! Buildings from SUMO's polygon files, as `polyconvert` writes them.

use quick_xml::events::BytesStart;
use wireless::scenario::Building;

use super::aside::{Aside, Remarks};
use super::diagnostic::{Message, Place, Source};
use super::numbers::LIMIT;
use super::text::Text;
use super::xml::{self, Piece, attributes};

const METRES_PER_LEVEL: f64 = 3.0;
const MOST_CORNERS: usize = 20_000_000;

/// Whether a text begins as such a file does.
pub(super) fn is_polygons(head: &str) -> bool {
    head.trim_start().starts_with('<') && head.contains("<poly ")
}

struct Polygon {
    corners: Vec<(f64, f64)>,
    line: usize,
    is_building: bool,
    height: Option<f64>,
    levels: Option<f64>,
}

#[derive(Default)]
struct File {
    open: Option<(Polygon, usize)>,
    buildings: Vec<Polygon>,
    corners: usize,
    aside: Aside,
}

/// Each building comes with its line.
pub(super) fn read(text: Text, remarks: &mut Remarks) -> Result<Vec<(Building, Place)>, Message> {
    let (name, mut file) = (text.name.clone(), File::default());
    xml::walk(text, "the file ends before `</additional>`", |piece, depth, line| match piece {
        Piece::Open(element) => file.element(element, depth, line),
        Piece::Close => file.close(depth),
        Piece::Words(_) => Ok(()),
    })?;
    if file.buildings.is_empty() {
        return Err(Message::unplaced(format!(
            "{name}: no `<poly>` is a building; its `type` must say so, or be left out"
        )));
    }
    let (usual, height) =
        (Building::default().height, |it: &Polygon| it.height.or(it.levels.map(|n| n * METRES_PER_LEVEL)));
    let unknown = match file.buildings.iter().filter(|polygon| height(polygon).is_none()).count() {
        0 => String::new(),
        count => format!(", of which {count} have no `height` or `building:levels` and are taken to be {usual} m high"),
    };
    remarks.note(&name, format!("SUMO polygons; {} buildings{unknown}", file.buildings.len()));
    file.aside.report(&name, remarks);
    let building = |polygon: Polygon| {
        let (height, place) = (height(&polygon).unwrap_or(usual), Source::line(&name, polygon.line, "", ""));
        (Building::new(polygon.corners, height), place)
    };
    Ok(file.buildings.into_iter().map(building).collect())
}

impl File {
    fn element(&mut self, element: &BytesStart, depth: usize, line: usize) -> Result<(), String> {
        match (element.local_name().as_ref(), &mut self.open) {
            ("additional" | "shapes" | "add" | "polygons" | "pois", _) if depth == 0 => {}
            (root, _) if depth == 0 => {
                return Err(format!("this is `<{root}>`, not SUMO's `<additional>` or `<shapes>`"));
            }
            ("poly", None) => {
                let [kind, shape, geo] = attributes(element, ["type", "shape", "geo"])?;
                if geo.is_some_and(|geo| !["0", "false"].contains(&geo.trim())) {
                    return Err(
                        "this shape is in degrees; give polyconvert the --net-file, to get the network's metres"
                            .to_owned(),
                    );
                }
                let corners = corners(&shape.ok_or("this polygon has no `shape`")?)?;
                let is_building = kind.is_none_or(|kind| kind.is_empty() || kind.to_lowercase().contains("building"));
                self.open = Some((Polygon { corners, line, is_building, height: None, levels: None }, depth));
            }
            ("param", Some((polygon, _))) => {
                let [key, value] = attributes(element, ["key", "value"])?;
                let value = value.unwrap_or_default();
                let slot = match key.as_deref() {
                    Some("height" | "building:height") => &mut polygon.height,
                    Some("building:levels") => &mut polygon.levels,
                    // A school or a shop has the type of its use.
                    Some("building") => {
                        polygon.is_building = value != "no";
                        return Ok(());
                    }
                    _ => return Ok(()),
                };
                let number = value.trim().trim_end_matches('m').trim_end().parse().ok();
                *slot = number.filter(|number| (0.01..=1e4).contains(number));
                if slot.is_none() {
                    self.aside.warn(line, "heights that are not a plain number of metres or levels");
                }
            }
            ("location", _) => {}
            _ => self.aside.note(line, "elements that are not polygons"),
        }
        Ok(())
    }

    fn close(&mut self, depth: usize) -> Result<(), String> {
        match self.open.take_if(|(_, own)| *own == depth) {
            Some((polygon, _)) if !polygon.is_building => {
                self.aside.note(polygon.line, "polygons that are not buildings")
            }
            Some((polygon, _)) if polygon.corners.len() < 3 => {
                self.aside.warn(polygon.line, "buildings with fewer than 3 corners")
            }
            Some((polygon, _)) => {
                self.corners += polygon.corners.len();
                self.buildings.push(polygon);
            }
            None => {}
        }
        if self.corners > MOST_CORNERS {
            Err(format!("there are more than the limit of {MOST_CORNERS} corners"))
        } else {
            Ok(())
        }
    }
}

fn corners(shape: &str) -> Result<Vec<(f64, f64)>, String> {
    let mut corners = points(shape)?;
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    Ok(corners)
}

/// From `x,y x,y …`. A third number is the terrain's.
pub(super) fn points(shape: &str) -> Result<Vec<(f64, f64)>, String> {
    let corner = |text: &str| {
        let numbers: Option<Vec<f64>> =
            text.split(',').map(|it| it.parse().ok().filter(|it: &f64| it.abs() <= LIMIT)).collect();
        match numbers.as_deref() {
            Some(&[x, y] | &[x, y, _]) => Ok((x, y)),
            _ => Err(format!("a corner is `x,y` in metres, not {:?}", text.chars().take(40).collect::<String>())),
        }
    };
    let mut corners = shape.split_whitespace().map(corner).collect::<Result<Vec<_>, _>>()?;
    corners.dedup();
    Ok(corners)
}
