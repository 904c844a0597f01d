//! From longitude and latitude to metres.

use libm::{atan2, cos, hypot, sin, sqrt};

/// Time, x and y.
pub(super) type Sample = (f64, f64, f64);

/// WGS 84: the radius at the equator, and the square of the eccentricity.
const RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// At this distance from the middle, lengths shrink by 0.3%.
const FURTHEST: f64 = 500e3;

pub(super) fn are_degrees(longitude: f64, latitude: f64) -> bool {
    (-180.0..=360.0).contains(&longitude) && latitude.abs() <= 90.0
}

/// Projects onto the plane that touches the Earth amid the samples, with x east and y north from their south-west corner.
pub(super) fn project(nodes: &mut [(String, Vec<Sample>)]) -> Result<(), String> {
    let (mut sum, mut count) = ([0.0; 3], 0.0);
    for &(_, longitude, latitude) in nodes.iter().flat_map(|(_, samples)| samples) {
        let point = in_space(longitude, latitude);
        (sum, count) = ([0, 1, 2].map(|axis| sum[axis] + point[axis]), count + 1.0);
    }
    let middle = sum.map(|total| total / count);
    let (lambda, phi) =
        (atan2(middle[1], middle[0]), atan2(middle[2], (1.0 - ECCENTRICITY_SQUARED) * hypot(middle[0], middle[1])));
    let (east, north) =
        ([-sin(lambda), cos(lambda), 0.0], [-sin(phi) * cos(lambda), -sin(phi) * sin(lambda), cos(phi)]);
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let (mut corner, mut furthest) = ((f64::MAX, f64::MAX), (0.0, 0.0, 0.0));
    for (_, x, y) in nodes.iter_mut().flat_map(|(_, samples)| samples) {
        let point = in_space(*x, *y);
        let offset = [0, 1, 2].map(|axis| point[axis] - middle[axis]);
        if dot(offset, offset) > furthest.0 {
            furthest = (dot(offset, offset), *x, *y);
        }
        (*x, *y) = (dot(offset, east), dot(offset, north));
        corner = (corner.0.min(*x), corner.1.min(*y));
    }
    if let (squared, longitude, latitude) = furthest
        && squared > FURTHEST * FURTHEST
    {
        return Err(format!(
            "latitude {latitude}, longitude {longitude} is {:.0} km from the middle of the nodes, and the limit is {} km",
            sqrt(squared) / 1e3,
            FURTHEST / 1e3
        ));
    }
    // To a tenth of a millimetre, which hides the rounding in the sums above.
    let round = |metres: f64| (metres * 1e4).round() / 1e4;
    nodes
        .iter_mut()
        .flat_map(|(_, samples)| samples)
        .for_each(|(_, x, y)| (*x, *y) = (round(*x - corner.0), round(*y - corner.1)));
    Ok(())
}

fn in_space(longitude: f64, latitude: f64) -> [f64; 3] {
    let (lambda, phi) = (longitude.to_radians(), latitude.to_radians());
    let normal = RADIUS / sqrt(1.0 - ECCENTRICITY_SQUARED * sin(phi) * sin(phi));
    [normal * cos(phi) * cos(lambda), normal * cos(phi) * sin(lambda), normal * (1.0 - ECCENTRICITY_SQUARED) * sin(phi)]
}

/// Whether numbers that are given as metres crowd into a spot away from the origin, as degrees would.
pub(super) fn looks_like_degrees<'a>(mut samples: impl Iterator<Item = &'a Sample> + Clone) -> bool {
    let Some(&(_, x0, y0)) = samples.clone().next() else { return false };
    let is_near = |x: f64, y: f64| (are_degrees(x, y) || are_degrees(y, x)) && (x - x0).abs().max((y - y0).abs()) < 2.0;
    let is_fine = |value: f64| (value * 100.0 - (value * 100.0).round()).abs() > 1e-6;
    x0.abs().max(y0.abs()) > 3.0
        && samples.clone().all(|&(_, x, y)| is_near(x, y))
        && samples.any(|&(_, x, y)| (is_fine(x) || is_fine(y)) && (x, y) != (x0, y0))
}
