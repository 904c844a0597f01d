//! A sheet of an `.xlsx` or `.ods` workbook, as the text of a table. Its lines are the sheet's rows.

use std::fmt::Write as _;
use std::io::{self, BufReader, Read};
use std::path::Path;

use calamine::{Data, ExcelDateTime, Ods, Reader, Xlsx};
use jiff::SignedDuration;
use quick_xml::events::BytesStart;
use zip::ZipArchive;

use super::aside::Remarks;
use super::diagnostic::{Message, suggest};
use super::text::{Text, ZIP_MAGIC};
use super::xml::{self, Piece};

/// Of the file, of all that it unpacks to, and of the text of its sheets.
const MOST_BYTES: u64 = 256 << 20;
/// An `.ods` can repeat a cell any number of times, and each takes memory. Those that are empty between others count.
const MOST_CELLS: u64 = 10_000_000;
const MOST_SHEETS: usize = 1000;

/// Its name, and its text.
type Sheet = (String, String);

pub(super) fn is_workbook(path: &Path) -> bool {
    let mut magic = [0; 4];
    // A pipe can be read only once.
    super::disk::is_file(path)
        && super::disk::open(path).and_then(|(mut file, _)| file.read_exact(&mut magic)).is_ok()
        && magic == ZIP_MAGIC
}

/// Opens any file. Of a workbook, it gives the sheet that is `named`, or else the first that `fits`.
pub(super) fn open(
    path: &Path,
    named: Option<&str>,
    fits: impl Fn(&str) -> bool,
    remarks: &mut Remarks,
) -> Result<Text, Message> {
    if !is_workbook(path) {
        return Text::open(path);
    }
    let file = path.display().to_string();
    let refuse = |cause: String| Message::unplaced(format!("{file}: {cause}"));
    let mut sheets = read(path).map_err(refuse)?;
    let names: Vec<&str> = sheets.iter().map(|(name, _)| name.as_str()).collect();
    let chosen = match named {
        Some(name) => (names.iter().position(|known| known.to_lowercase() == name.to_lowercase()))
            .ok_or_else(|| refuse(format!("there is no sheet `{name}`; {}", suggest(name, &names))))?,
        None => {
            let head = |text: &'_ str| fits(&text[..text.floor_char_boundary(1 << 20)]);
            let fitting: Vec<usize> = (0..sheets.len()).filter(|place| head(&sheets[*place].1)).collect();
            if let [first, second, ..] = fitting[..] {
                let (first, second) = (names[first], names[second]);
                remarks.warn(&file, format!("the sheet `{first}` is read, and not `{second}`; --sheet chooses"));
            }
            let filled = || sheets.iter().position(|(_, text)| !text.trim().is_empty());
            fitting.first().copied().or_else(filled).ok_or_else(|| refuse("every sheet is empty".to_owned()))?
        }
    };
    let (name, text) = sheets.swap_remove(chosen);
    Text::of(format!("{file}[{name}]"), text)
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("cannot read the workbook: {error}")
}

fn too_large() -> String {
    format!("the workbook holds more than the limit of {} MiB; save the sheet as CSV", MOST_BYTES >> 20)
}

fn read(path: &Path) -> Result<Vec<Sheet>, String> {
    let open = || super::disk::open(path).map(|(file, _)| BufReader::new(file)).map_err(damaged);
    if super::disk::open(path).is_ok_and(|(_, size)| size > MOST_BYTES) {
        return Err(too_large());
    }
    let mut archive = ZipArchive::new(open()?).map_err(damaged)?;
    if archive.decompressed_size().is_some_and(|size| size > MOST_BYTES.into()) {
        return Err(too_large());
    }
    // The sizes that it states may be false.
    let mut room = MOST_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    let mut pages = Pages::default();
    if archive.index_for_name("content.xml").is_some() {
        let mut content = Vec::new();
        archive.by_name("content.xml").map_err(damaged)?.read_to_end(&mut content).map_err(damaged)?;
        measure_ods(content)?;
        let mut book = Ods::new(open()?).map_err(damaged)?;
        for name in book.sheet_names() {
            let range = book.worksheet_range(&name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            pages.begin(name)?;
            for (row, column, value) in range.used_cells() {
                pages.put((top as usize + row, left as usize + column), value)?;
            }
        }
    } else if archive.file_names().flatten().any(|name| name.to_lowercase().ends_with("workbook.xml")) {
        let mut book = Xlsx::new(open()?).map_err(damaged)?;
        let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
        for name in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
            let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
            pages.begin(name)?;
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                let (row, column) = cell.get_position();
                pages.put((row as usize, column as usize), &cell.get_value().clone().into())?;
            }
        }
    } else {
        return Err("this zip archive is no .xlsx or .ods workbook; unpack it".to_owned());
    }
    Ok(pages.sheets)
}

/// Refuses an `.ods` whose repeated rows and cells come to too much.
fn measure_ods(content: Vec<u8>) -> Result<(), String> {
    let count = |element: &BytesStart, key: &str| {
        xml::attributes(element, [key]).map(|[count]| count.and_then(|count| count.parse::<f64>().ok()).unwrap_or(1.0))
    };
    // Of the sheets before this one, of this one's rows so far, and of this row's cells so far.
    let (mut earlier, mut rows, mut columns) = (0.0, 0.0, 0.0);
    let (mut filled, mut repeats, mut copies, mut bytes) = ((0.0, 0.0_f64), 1.0, 1.0, 0.0);
    let visit = |piece: Piece, _, _| {
        match piece {
            Piece::Open(element) => match element.name().as_ref() {
                "table:table" => (earlier, rows, filled) = (earlier + filled.0 * filled.1, 0.0, (0.0, 0.0)),
                "table:table-row" => {
                    repeats = count(element, "table:number-rows-repeated")?.max(1.0);
                    (rows, columns) = (rows + repeats, 0.0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let width = count(element, "table:number-columns-repeated")?.max(1.0);
                    (columns, copies) = (columns + width, repeats * width);
                    if element.contains("office:") || element.contains("table:formula") {
                        filled = (rows, filled.1.max(columns));
                        bytes += (copies - 1.0) * element.len() as f64;
                    }
                }
                "text:s" => bytes += copies * count(element, "text:c")?.max(1.0),
                _ => {}
            },
            Piece::Words(words) => bytes += copies * words.trim().len() as f64,
            Piece::Close => {}
        }
        if earlier + filled.0 * filled.1 > MOST_CELLS as f64 {
            return Err(format!("the workbook has more than the limit of {MOST_CELLS} cells; save the sheet as CSV"));
        }
        if bytes > MOST_BYTES as f64 { Err(too_large()) } else { Ok(()) }
    };
    let walk = |text: Text| xml::walk(text, "the workbook is cut short", visit);
    Text::of(String::new(), content).and_then(walk).map_err(|fault| fault.text)
}

/// The sheets so far, and how far the last has got.
#[derive(Default)]
struct Pages {
    sheets: Vec<Sheet>,
    earlier_bytes: usize,
    row: usize,
    /// That of the row's latest cell, if it has any.
    column: Option<usize>,
}

impl Pages {
    fn begin(&mut self, name: String) -> Result<(), String> {
        self.earlier_bytes += self.sheets.last().map_or(0, |(_, text)| text.len());
        self.sheets.push((name.replace(char::is_control, " "), String::new()));
        (self.row, self.column) = (0, None);
        if self.sheets.len() > MOST_SHEETS {
            return Err(format!("the workbook has more than the limit of {MOST_SHEETS} sheets"));
        }
        Ok(())
    }

    fn put(&mut self, (row, column): (usize, usize), value: &Data) -> Result<(), String> {
        let (Some((_, text)), false) = (self.sheets.last_mut(), *value == Data::Empty) else { return Ok(()) };
        if (row, Some(column)) <= (self.row, self.column) {
            return Err(damaged("its cells are out of order"));
        }
        let (newlines, tabs) = (row - self.row, column - self.column.filter(|_| row == self.row).unwrap_or(0));
        if self.earlier_bytes + text.len() + newlines + tabs > MOST_BYTES as usize {
            return Err(too_large());
        }
        text.extend(std::iter::repeat_n('\n', newlines).chain(std::iter::repeat_n('\t', tabs)));
        (self.row, self.column) = (row, Some(column));
        _ = match value {
            Data::String(words) if words.contains('"') || words.starts_with(['#', '%']) && column > 0 => {
                write!(text, "\"{}\"", words.replace(char::is_control, " ").replace('"', "\"\""))
            }
            Data::String(words) => text.write_str(&words.replace(char::is_control, " ")),
            Data::DateTime(moment) => text.write_str(&moment_text(moment)),
            Data::DurationIso(iso) if let Ok(length) = iso.parse::<SignedDuration>() => {
                text.write_str(&clock_text(length.as_secs_f64()))
            }
            Data::Error(_) => text.write_str("NA"),
            other => write!(text, "{other}"),
        };
        Ok(())
    }
}

/// A workbook counts in days, and has a time of day as a moment of day 0.
fn moment_text(moment: &ExcelDateTime) -> String {
    const YEAR_10000: f64 = 2_958_466.0;
    match moment.as_f64() {
        days if !(0.0..YEAR_10000).contains(&days) => days.to_string(),
        days if moment.is_duration() || days < 2.0 => clock_text(days * 86_400.0),
        _ => {
            let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
    }
}

fn clock_text(seconds: f64) -> String {
    let millis = (seconds * 1e3).round() as u64;
    format!("{}:{:02}:{:02}.{:03}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60, millis % 1000)
}
