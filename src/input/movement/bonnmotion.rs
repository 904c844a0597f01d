//! BonnMotion's own format: a line for each node, of `t x y` or `t x y z` again and again.

use super::layout::{find_one, has_header};
use super::trace::{Trace, check_time};
use crate::input::aside::{Aside, Remarks};
use crate::input::diagnostic::{Message, Source};
use crate::input::numbers::{Decimals, is_number};
use crate::input::text::Text;

/// The numbers in a waypoint, if the line says so.
fn stride_of(line: &str) -> Option<usize> {
    let marker = line.trim().strip_prefix('#')?.trim();
    ["2D", "3D"].iter().position(|known| marker.eq_ignore_ascii_case(known)).map(|extra| 3 + extra)
}

fn is_data(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words.next().is_some_and(is_number) && words.next().is_none_or(is_number)
}

/// A table with spaces and no header is much like it, but its rows are short and of one length.
pub(super) fn is_bonnmotion(head: &str) -> bool {
    let rows: Vec<Vec<f64>> = (head.lines().filter(|line| is_data(line)).take(1000))
        .map(|line| line.split_whitespace().take(30).map_while(|word| Decimals::default().read(word)).collect())
        .collect();
    let is_path = |row: &Vec<f64>| row.len().is_multiple_of(3) && row.iter().step_by(3).is_sorted();
    let start_together = rows.iter().all(|row| row[0] == rows[0][0]);
    head.lines().take_while(|line| !is_data(line)).any(|line| stride_of(line).is_some())
        || (!has_header(head)
            && find_one(head).is_none()
            && match rows.iter().map(Vec::len).max() {
                Some(3) => rows.iter().all(|row| row.len() == 3 && row[0] == 0.0),
                Some(6) => rows.iter().all(is_path) && (start_together || rows.iter().any(|row| row.len() == 3)),
                Some(7..) => true,
                _ => false,
            })
}

pub(super) fn read(mut text: Text, remarks: &mut Remarks) -> Result<Trace, Message> {
    let (mut trace, mut decimals, mut aside) = (Trace::default(), Decimals::default(), Aside::default());
    let (mut line, mut stride) = (String::new(), 3);
    while let Some(number) = text.next_line(&mut line)? {
        decimals.line = number;
        match stride_of(&line).filter(|_| trace.nodes.is_empty()) {
            Some(marked) => stride = marked,
            None if line.trim().is_empty() => {}
            None if line.trim_start().starts_with('#') => aside.note(number, "comments"),
            None if trace.nodes.is_empty() && !line.split_whitespace().next().is_some_and(is_number) => {
                aside.note(number, "a title")
            }
            None if trace.nodes.is_empty() && !is_data(&line) => aside.warn(number, "a title"),
            None => read_node(&line, stride, &mut decimals, &mut trace)
                .map_err(|(word, cause)| Source::line(&text.name, number, &line, word).message(cause))?,
        }
        line.clear();
    }
    if let Some((number, cause)) = decimals.doubt() {
        return Err(Source::line(&text.name, number, "", "").message(cause));
    } else if trace.nodes.is_empty() {
        return Err(text.refuse("no line has waypoints"));
    }
    aside.report(&text.name, remarks);
    Ok(trace)
}

fn read_node<'a>(
    line: &'a str,
    stride: usize,
    decimals: &mut Decimals,
    trace: &mut Trace,
) -> Result<(), (&'a str, String)> {
    let (name, count) = (trace.nodes.len().to_string(), line.split_whitespace().count());
    let hint =
        if stride == 3 { "`t x y`; a 3D file begins with `#3D`, and a table with a header" } else { "`t x y z`" };
    let hint = format!("BonnMotion's waypoints are {hint}");
    let (mut waypoint, mut latest, mut first_word) = ([0.0; 4], 0.0, line);
    if !count.is_multiple_of(stride) {
        return Err((line, format!("{count} numbers make no whole waypoints: {hint}")));
    }
    for (word, place) in line.split_whitespace().zip((0..stride).cycle()) {
        waypoint[place] = decimals.read(word).ok_or_else(|| (word, "expected a finite number".to_owned()))?;
        if place == 0 {
            if check_time(waypoint[0]).map_err(|cause| (word, cause))? < latest {
                return Err((word, format!("the time {} follows {latest}: {hint}", waypoint[0])));
            }
            (latest, first_word) = (waypoint[0], word);
        } else if place == stride - 1 {
            let [time, x, y, z] = waypoint;
            trace.add(&name, (time, x, y), (stride == 4).then_some(z)).map_err(|cause| (first_word, cause))?;
        }
    }
    Ok(())
}
