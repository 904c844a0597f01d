//! How many tiles there are along each axis, and where their borders lie.

/// The columns and rows of as many `ranks` as fit, as square as can be.
pub(super) fn blocks(ranks: usize, [width, height]: [f64; 2], most: [usize; 2]) -> [usize; 2] {
    let border = |[columns, rows]: [usize; 2]| columns as f64 * height + rows as f64 * width;
    let all = (1..=most[0].min(ranks)).map(|columns| [columns, (ranks / columns).min(most[1])]);
    let best = all.max_by(|one, other| {
        (one[0] * one[1]).cmp(&(other[0] * other[1])).then(border(*other).total_cmp(&border(*one)))
    });
    best.expect("one fits")
}

/// The columns and rows of about as many tiles as are `wanted`, as square as can be.
pub(super) fn shape(wanted: usize, [width, height]: [f64; 2], most: [usize; 2]) -> [usize; 2] {
    let columns = ((wanted as f64 * width / height).sqrt().round() as usize).clamp(1, most[0].min(wanted));
    let rows = wanted.div_ceil(columns).min(most[1]);
    [wanted.div_ceil(rows).min(most[0]), rows]
}

/// Borders that part the loads at some `offsets` evenly, but for those that would be within a `margin` of the last.
pub(super) fn cut(mut offsets: Vec<(f64, f64)>, parts: usize, margin: f64) -> Vec<f64> {
    offsets.sort_by(|one, other| one.0.total_cmp(&other.0));
    let mut total = 0.0;
    for (_, load) in &mut offsets {
        total += std::mem::replace(load, total);
    }
    let place = |part: usize| offsets.partition_point(|(_, before)| *before < total * part as f64 / parts as f64);
    let inner = (1..parts).filter_map(|part| offsets.get(place(part))).map(|(offset, _)| *offset);
    let mut borders: Vec<f64> = [f64::NEG_INFINITY].into_iter().chain(inner).chain([f64::INFINITY]).collect();
    borders.dedup_by(|next, last| *next - *last <= margin);
    borders
}
