//! Cells of CSV files.

use std::io::{self, Write};

use serde::Serialize;

/// Keeps a spreadsheet from running a user's text as a formula.
pub(crate) fn text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && !text.parse().is_ok_and(f64::is_finite);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

/// In full, so that it reads back the same. One that is undefined is empty.
pub(crate) fn number(value: f64) -> String {
    if value.is_nan() { String::new() } else { value.to_string() }
}

pub(crate) fn write(out: &mut dyn Write, rows: impl IntoIterator<Item = Vec<String>>) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    rows.into_iter().try_for_each(|row| table.write_record(row).map_err(io_error))?;
    table.flush()
}

/// With the names of their fields as the header.
pub(super) fn serialize(out: &mut dyn Write, rows: impl IntoIterator<Item = impl Serialize>) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    rows.into_iter().try_for_each(|row| table.serialize(row).map_err(io_error))?;
    table.flush()
}

/// This keeps the kind of the error, by which a closed pipe is known.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
