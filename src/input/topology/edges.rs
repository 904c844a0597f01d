//! A link on each line: CAIDA's relationships, SNAP's and NetworkX's lists, and tables with a header.

use std::borrow::Cow;

use wireless::scenario::Relation;

use super::attributes::{Attributes, is_grouped, meaning};
use super::graph::{Edge, Graph};
use crate::input::cells::{DELIMITERS, MOST_TITLE_LINES, cells, headings, is_comment, is_total};
use crate::input::diagnostic::{Message, Source};
use crate::input::text::Text;

const ENDS: [&[&str]; 2] = [
    &["from", "source", "src", "fromnodeid", "fromnode", "node1", "nodea", "id1", "as1", "u", "a"],
    &["to", "target", "dst", "dest", "destination", "tonodeid", "tonode", "node2", "nodeb", "id2", "as2", "v", "b"],
];

struct Header {
    headings: Vec<String>,
    ends: [usize; 2],
    /// That of a comment need not be that of the rows.
    delimiter: Option<char>,
}

impl Header {
    fn of(line: &str) -> Option<Self> {
        let delimiter = delimiter(line.trim_start_matches(['#', '%', '/', ' ']));
        let headings = headings(line, delimiter);
        let plain = |heading: &String| heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        // Alone on a line, `a b` is a link.
        let is_sure = is_comment(line) || headings.iter().any(|heading| meaning(heading).is_some());
        let column = |names: &[&str]| {
            headings.iter().map(plain).position(|it| names.contains(&it.as_str()) && (is_sure || it.len() > 1))
        };
        let ends = [column(ENDS[0])?, column(ENDS[1])?];
        // A comment that is a sentence may have both words too.
        (!is_comment(line) || ends == [0, 1]).then_some(Self {
            headings,
            ends,
            delimiter: (!is_comment(line)).then_some(delimiter),
        })
    }
}

fn delimiter(line: &str) -> char {
    let before_attributes = line.split('{').next().unwrap_or_default().trim();
    ['|'].into_iter().chain(DELIMITERS).find(|it| before_attributes.contains(*it)).unwrap_or(' ')
}

/// Whether it has CAIDA's lines, SNAP's header, or the ending that NetworkX gives its own.
pub(super) fn is_plainly_edges(head: &str) -> bool {
    let first = head.lines().find(|line| !is_comment(line) && !line.trim().is_empty()).unwrap_or_default();
    let cells: Vec<&str> = first.split('|').collect();
    matches!(cells[..], [_, _, "-1" | "0"] | [_, _, "-1" | "0", "bgp" | "mlp"])
        || head.lines().take_while(|line| is_comment(line)).any(|line| line.contains("FromNodeId"))
        || (first.ends_with('}') && first.split_whitespace().nth(2).is_some_and(|it| it.starts_with('{')))
}

/// Gives the format's name.
pub(super) fn read(mut text: Text, graph: &mut Graph) -> Result<&'static str, Message> {
    let mut titles = text.head().lines().zip(1..).take(MOST_TITLE_LINES);
    let (header, header_line) = titles.find_map(|(line, number)| Some((Header::of(line)?, number))).unzip();
    let (mut line, mut known) = (String::new(), header.as_ref().and_then(|header| header.delimiter));
    graph.is_list = true;
    while let Some(number) = text.next_line(&mut line)? {
        let first = line.split(DELIMITERS).find(|cell| !cell.trim().is_empty());
        if is_comment(&line) || first.is_none() || Some(number) == header_line {
        } else if Some(number) < header_line || (header.is_some() && first.is_some_and(is_total)) {
            graph.aside.warn(number, "titles and totals");
        } else {
            let delimiter = *known.get_or_insert_with(|| delimiter(&line));
            row(&line, delimiter, header.as_ref(), number, graph)
                .map_err(|cause| Source::line(&text.name, number, &line, &line).message(cause))?;
        }
        line.clear();
    }
    Ok(if graph.edges.iter().any(|edge| edge.relation.is_some()) { "AS relationships" } else { "an edge list" })
}

fn row(line: &str, delimiter: char, header: Option<&Header>, number: usize, graph: &mut Graph) -> Result<(), String> {
    let (line, mut attributes) = match line.trim_end().strip_suffix('}').and_then(|line| line.split_once('{')) {
        Some((line, dictionary)) => (line.trim_end_matches([delimiter, ' ']), entries(dictionary)),
        None => (line.split(" #").next().filter(|_| delimiter == ' ').unwrap_or(line), Attributes::new()),
    };
    let delimiter = if delimiter == '\t' && !line.contains('\t') { ' ' } else { delimiter };
    let cells = cells(line, delimiter).ok_or("a quote is never closed")?;
    let [Some(from), Some(to)] = header.map_or([0, 1], |header| header.ends).map(|column| cells.get(column)) else {
        return Err(
            "expected a link's two ends; a topology is GraphML, GML, CAIDA's relationships or an edge list".into()
        );
    };
    let related = |relation: Option<Relation>| Edge { relation, ..Edge::default() };
    let is_snaps = header.is_some_and(|it| it.headings.get(2).is_some_and(|heading| heading == "Relationship"));
    let relation = match (cells.get(2).map(Cow::as_ref), is_snaps) {
        (Some(code), false) if delimiter == '|' && header.is_none() => match code {
            "-1" => Some(Relation::Customer),
            "0" => Some(Relation::Peer),
            _ => return Err("CAIDA's third column is -1 from a provider to its customer, or 0 between peers".into()),
        },
        // SNAP's copy has the signs the other way round, and siblings.
        (Some("1"), true) => Some(Relation::Customer),
        (Some("0"), true) => Some(Relation::Peer),
        (Some("-1"), true) => Some(Relation::Provider),
        (Some("2"), true) => None,
        (_, true) => return Err("SNAP's relationship is -1, 0, 1 or 2".into()),
        _ => {
            let headings = header.map_or(&[][..], |header| &header.headings);
            if cells.iter().skip(headings.len().max(2)).any(|cell| !cell.is_empty()) {
                graph.guesses.insert(
                    "columns with no heading are not used; a header such as `from,to,mbps,delay_ms` says what they are"
                        .into(),
                );
            }
            if delimiter == ';' && line.contains(',') && cells.iter().any(|cell| is_grouped(cell, '.')) {
                return Err("beside decimal commas, a point could mark thousands; write the number without".into());
            }
            attributes.extend(headings.iter().cloned().zip(cells.iter().map(Cow::to_string)));
            return graph.add_edge([from, to], &attributes, number);
        }
    };
    graph.join([from, to], related(relation), number)
}

/// From within `{'delay': '2ms', 'bw': 10}`.
fn entries(dictionary: &str) -> Attributes {
    let bare = |text: &str| text.trim().trim_matches(['\'', '"']).to_owned();
    dictionary
        .split(',')
        .filter_map(|entry| entry.split_once(':'))
        .map(|(key, value)| (bare(key), bare(value)))
        .collect()
}
