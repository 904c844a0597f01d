//! Flows from a table: a row for each.

use std::borrow::Cow;
use std::sync::Arc;

use wireless::scenario::{Flow, NodeRef, Traffic};

use super::aside::{Aside, Remarks};
use super::cells::{
    DELIMITERS, MOST_TITLE_LINES, TIMES, Units, cells, headings, is_comment, is_missing, is_total, scale, scaled,
    split_unit,
};
use super::diagnostic::{Message, Place, Source, suggest};
use super::numbers::Decimals;
use super::reading::Naming;

const SIZES: &Units =
    &[(&["b", "byte", "bytes"], 1.0), (&["kb"], 1e3), (&["kib"], 1024.0), (&["mb"], 1e6), (&["mib"], 1_048_576.0)];
const RATES: &Units =
    &[(&["bps", "b/s", "bit/s"], 1e-3), (&["kbps", "kb/s", "kbit/s"], 1.0), (&["mbps", "mb/s", "mbit/s"], 1e3)];
const FREQUENCIES: [&str; 6] = ["pps", "hz", "pkt/s", "pkts/s", "packets/s", "1/s"];

#[derive(Clone, Copy, PartialEq)]
enum Field {
    From,
    To,
    Kind,
    Size,
    Interval,
    Rate,
    Jitter,
    Start,
    Stop,
    Duration,
    Packets,
    Bytes,
    Window,
    /// It names or explains the row, and has no bearing on the run.
    Remark,
}

/// Each one's headings, without blanks and the like. The first is its key in a scenario.
const FIELDS: [(Field, &[&str]); 14] = [
    (Field::From, &["from", "source", "src", "sender", "origin"]),
    (Field::To, &["to", "destination", "dest", "dst", "sink", "receiver", "target"]),
    (Field::Kind, &["kind", "type", "traffic", "traffictype", "protocol", "application", "app"]),
    (Field::Size, &["size", "packetsize", "pktsize", "payload", "payloadsize", "length"]),
    (Field::Interval, &["interval", "packetinterval", "period", "gap"]),
    (Field::Rate, &["rate_kbps", "rate", "datarate", "bitrate", "packetrate"]),
    (Field::Jitter, &["jitter"]),
    (Field::Start, &["start", "starttime", "begin", "time"]),
    (Field::Stop, &["stop", "stoptime", "end", "endtime"]),
    (Field::Duration, &["duration"]),
    (Field::Packets, &["packets", "maxpackets", "maxpkts", "count"]),
    (Field::Bytes, &["bytes", "totalbytes", "transfer"]),
    (Field::Window, &["window"]),
    (Field::Remark, &["", "flow", "flowid", "id", "no", "nr", "name", "label", "note", "notes", "remark", "comment"]),
];

type Make = fn(Flow) -> Traffic;

const KINDS: [(&str, Make); 9] = [
    ("cbr", Traffic::Cbr),
    ("udp", Traffic::Cbr),
    ("poisson", Traffic::Poisson),
    ("saturated", Traffic::Saturated),
    ("onoff", Traffic::OnOff),
    ("broadcast", Traffic::Broadcast),
    ("requestresponse", Traffic::RequestResponse),
    ("tcp", Traffic::Tcp),
    ("ftp", Traffic::Tcp),
];

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A heading's field, and its unit if it has one.
fn understand(heading: &str) -> Option<(Field, String)> {
    let field = |name: &str| {
        let name = letters(name);
        let node = name.trim_end_matches("id").trim_end_matches("node");
        let fits = |field: Field, names: &[&str]| {
            names.contains(&&*name) || (matches!(field, Field::From | Field::To) && names.contains(&node))
        };
        FIELDS.iter().find(|(field, names)| fits(*field, names)).map(|(field, _)| *field)
    };
    let (name, unit) = match heading.split_once(['(', '[']) {
        Some(parts) => parts,
        None if field(heading).is_some() => (heading, ""),
        None => heading.rsplit_once(['_', ' ']).filter(|(_, unit)| is_unit(unit))?,
    };
    Some((field(name)?, unit.trim_matches([')', ']', ' ']).to_lowercase()))
}

fn is_unit(word: &str) -> bool {
    [TIMES, SIZES, RATES].iter().any(|units| scale(units, word).is_some())
        || FREQUENCIES.contains(&&*word.to_lowercase())
}

/// Whether a user's name for a column is one of a table of flows.
pub(super) fn knows(naming: &Naming) -> bool {
    understand(&naming.heading).is_some_and(|(field, _)| field != Field::Remark) && letters(&naming.heading).len() > 1
}

type Columns = Vec<Option<(Field, String)>>;

fn columns(headings: &[String], namings: &[&Naming]) -> Result<Columns, String> {
    let mut columns: Columns = headings.iter().map(|heading| understand(heading)).collect();
    for naming in namings {
        let Some((field, unit)) = understand(&naming.heading) else { continue };
        columns.iter_mut().flatten().filter(|(other, _)| *other == field).for_each(|(other, _)| *other = Field::Remark);
        naming.place(headings)?.into_iter().for_each(|place| columns[place] = Some((field, unit.clone())));
    }
    Ok(columns)
}

/// The first line that names a source and something more: its index and its delimiter.
fn find_header(head: &str, namings: &[&Naming]) -> Option<(usize, char)> {
    head.lines().enumerate().take(MOST_TITLE_LINES).filter(|(_, line)| line.len() < 10_000).find_map(|(index, line)| {
        let is_header = |delimiter: &char| {
            let headings = headings(line, *delimiter);
            let fields: Vec<_> =
                columns(&headings, namings).unwrap_or_default().into_iter().flatten().map(|it| it.0).collect();
            // A title may well say "from" and "to".
            let is_title = *delimiter == ' ' && 2 * fields.len() <= headings.len();
            !is_title
                && fields.contains(&Field::From)
                && fields.iter().any(|it| ![Field::From, Field::Remark].contains(it))
        };
        Some((index, DELIMITERS.into_iter().find(is_header)?))
    })
}

/// `namings` are those that are not for the movement.
pub(super) fn is_table(head: &str, namings: &[&Naming]) -> bool {
    find_header(head, namings).is_some()
}

/// A flow, and where it and each of its keys are written.
pub(super) struct Row {
    pub(super) traffic: Traffic,
    pub(super) places: Vec<(String, Place)>,
}

pub(super) fn read(source: &Arc<Source>, namings: &[&Naming], remarks: &mut Remarks) -> Result<Vec<Row>, Message> {
    let (file, place) = (&source.name, |part: &str| source.place(source.span_of(part)));
    let Some((start, delimiter)) = find_header(&source.text, namings) else {
        let cause =
            "this is not ns-2 traffic, or a table with the columns `from` and `to`; --columns from=1,to=2 names them";
        return Err(Message::unplaced(format!("{file}: {cause}")));
    };
    let (mut lines, mut aside) = ((1..).zip(source.text.lines()).skip(start).peekable(), Aside::default());
    let header = lines.peek().map_or("", |(_, line)| line);
    let headings = headings(header, delimiter);
    let mut columns = columns(&headings, namings).map_err(|cause| place(header).message(cause))?;
    for (index, (heading, column)) in headings.iter().zip(&columns).enumerate() {
        let field = column.as_ref().map(|(field, _)| *field);
        if field.is_none() {
            let keys = FIELDS.map(|(_, names)| names[0]);
            remarks.warn(
                file,
                format!("the column `{heading}` is left aside; {}", suggest(heading, &keys[..keys.len() - 1])),
            );
        } else if field != Some(Field::Remark)
            && let Some(earlier) = columns[..index].iter().position(|other| other.as_ref().map(|it| it.0) == field)
        {
            let cause =
                format!("`{}` and `{heading}` say the same; remove one, or choose with --columns", headings[earlier]);
            return Err(place(header).message(cause));
        }
    }
    // Columns that are named by their numbers may have no header above them.
    let is_unheaded = headings.iter().all(|heading| understand(heading).is_none())
        && headings.iter().any(|heading| Decimals::default().read(heading).is_some());
    let (mut rows, mut decimals) = (Vec::new(), Decimals::default());
    decimals.expects_commas = delimiter == ';';
    for (number, line) in lines.skip(usize::from(!is_unheaded)) {
        let row = cells(line, delimiter).ok_or_else(|| place(line).message("a quotation mark is never closed"));
        decimals.line = number;
        if is_comment(line) {
            aside.note(number, "comments");
        } else if let row = row?
            && let Some(last) = row.iter().rposition(|cell| !cell.is_empty())
        {
            if last >= columns.len() || (delimiter == ' ' && row.len() < columns.len()) {
                let cause = format!("this row has {} cells, and the table has {} columns", last + 1, columns.len());
                return Err(place(line).message(cause));
            }
            let is_blank = |cell: &&Cow<str>| is_missing(cell) || **cell == "-";
            let unit = |cell: &str| cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
            if rows.is_empty() && row.iter().filter(|cell| !is_blank(cell)).all(|cell| is_unit(&unit(cell))) {
                for (cell, column) in row.iter().zip(&mut columns).filter(|(cell, _)| !is_blank(cell)) {
                    column.iter_mut().for_each(|column| column.1 = unit(cell));
                }
                continue;
            } else if is_total(&row[0]) {
                aside.warn(number, "rows of totals");
                continue;
            }
            let within =
                |cell: &str| place(if line.as_bytes().as_ptr_range().contains(&cell.as_ptr()) { cell } else { line });
            let given = row.iter().zip(&columns).filter(|(cell, _)| !is_missing(cell));
            let given: Vec<Given> = given
                .filter_map(|(cell, column)| column.as_ref().map(|(field, unit)| (*field, &**cell, &**unit)))
                .collect();
            let traffic = flow(&given, &mut decimals).map_err(|(cell, cause)| within(cell).message(cause))?;
            let key = |field: Field| FIELDS.iter().find(|known| known.0 == field).map_or("", |(_, names)| names[0]);
            let places = given.iter().map(|(field, cell, _)| (format!(".{}", key(*field)), within(cell)));
            rows.push(Row { traffic, places: places.chain([(String::new(), place(line))]).collect() });
        }
    }
    if let Some((number, cause)) = decimals.doubt() {
        return Err(Source::line(file, number, "", "").message(cause));
    } else if rows.is_empty() {
        return Err(Message::unplaced(format!("{file}: the table has no rows")));
    }
    remarks.note(file, format!("a table; {} flows", rows.len()));
    aside.report(file, remarks);
    Ok(rows)
}

/// A field, its cell, and the unit of its column.
type Given<'a> = (Field, &'a str, &'a str);

fn flow<'a>(given: &[Given<'a>], decimals: &mut Decimals) -> Result<Traffic, (&'a str, String)> {
    let (mut flow, mut kind, mut duration, mut is_for_all) = (Flow::default(), None::<Make>, None, false);
    for &(field, cell, column_unit) in given {
        let (digits, own_unit) = split_unit(cell);
        let unit = if own_unit.is_empty() { column_unit.to_owned() } else { own_unit.trim().to_lowercase() };
        let mut number = |units: &Units| {
            let number = decimals.read(digits).ok_or((cell, "expected a finite number".to_owned()))?;
            let scale = if unit.is_empty() { Some(1.0) } else { scale(units, &unit) };
            scale.map(|scale| scaled(number, scale)).ok_or_else(|| (cell, format!("the unit `{unit}` is unknown here")))
        };
        let whole = |number: f64, most: f64| {
            let is_whole = number.fract() == 0.0 && (0.0..=most).contains(&number);
            if is_whole {
                Ok(number as u64)
            } else {
                Err((cell, format!("expected a whole number, from 0 to {most:e}")))
            }
        };
        // A spreadsheet may have made 7.0 of 7.
        let node = || {
            cell.trim_end_matches(".0")
                .parse()
                .ok()
                .filter(|_| !cell.starts_with(['+', '0']) || cell.len() == 1 || cell == "0.0")
        };
        let node = || Some(node().map_or_else(|| cell.into(), NodeRef::Number));
        match field {
            Field::From => flow.from = node(),
            Field::To if ["*", "all", "broadcast", "-1"].contains(&&*cell.to_lowercase()) => is_for_all = true,
            Field::To => flow.to = node(),
            Field::Kind => {
                let found = KINDS.iter().find(|(name, _)| *name == letters(cell)).map(|(_, make)| *make);
                let unknown =
                    || (cell, format!("unknown kind of flow; {}", suggest(cell, &KINDS.map(|(name, _)| name))));
                kind = Some(found.ok_or_else(unknown)?);
            }
            Field::Size => flow.size = number(SIZES)?.into(),
            Field::Interval => flow.interval = Some(number(TIMES)?.into()),
            Field::Rate if unit.is_empty() => {
                return Err((
                    cell,
                    "a rate needs its unit, here or in the heading: kbps, Mb/s, bps, or pps".to_owned(),
                ));
            }
            Field::Rate if FREQUENCIES.contains(&&*unit) => {
                flow.interval = Some(number(&[(&FREQUENCIES, 1.0)])?.recip().into())
            }
            Field::Rate => flow.rate_kbps = Some(number(RATES)?),
            Field::Jitter => flow.jitter = number(&[])?,
            Field::Start => flow.start = number(TIMES)?.into(),
            Field::Stop => flow.stop = Some(number(TIMES)?),
            Field::Duration => duration = Some((number(TIMES)?, cell)),
            Field::Packets => flow.packets = Some(whole(number(&[])?, 1e18)?),
            Field::Bytes => flow.bytes = Some(whole(number(SIZES)?, 1e18)?),
            Field::Window => flow.window = Some(whole(number(&[])?, 1e9)? as u32),
            Field::Remark => {}
        }
    }
    if let Some((length, cell)) = duration
        && flow.stop.replace(flow.start.low + length).is_some_and(|stop| (stop - flow.start.low - length).abs() > 1e-9)
    {
        return Err((cell, "the duration does not agree with the start and the stop".to_owned()));
    }
    let is_broadcast = kind.is_some_and(|make| matches!(make(Flow::default()), Traffic::Broadcast(_)));
    let is_plain = kind.is_none_or(|make| matches!(make(Flow::default()), Traffic::Cbr(_)));
    match (&flow.from, &flow.to) {
        (None, _) => Err(("", "this flow has no source".to_owned())),
        _ if is_for_all && !is_plain && !is_broadcast => Err(("", "only a CBR flow can be sent to all".to_owned())),
        _ if is_for_all || is_broadcast => Ok(Traffic::Broadcast(flow)),
        (_, None) => Err(("", "this flow has no destination; for a broadcast, write `all`".to_owned())),
        _ => Ok(kind.unwrap_or(Traffic::Cbr)(flow)),
    }
}
