//! The same report as a piece of a page. It takes its fonts and colours from the notebook around it.

use maud::{Html, html};

use super::{FlowTable, HumanCount, Results, flow_table, heading, is_text, totals, wires};

const LEFT: &str = "text-align: left";
const RIGHT: &str = "text-align: right; white-space: nowrap";

impl Results {
    /// As a notebook shows them.
    pub fn html(&self) -> String {
        let (mut head, mut lines) = (Vec::new(), Vec::new());
        let add = |label: &str, text: String| {
            lines.push((label.to_owned(), text));
            Ok(())
        };
        heading(self, &mut head).and_then(|()| totals(&self.report, add)).expect("memory takes all");
        let drops = self.report.totals.packets.dropped.iter().map(|(reason, count)| {
            (String::new(), format!("{} {}: {}", HumanCount(*count), reason.name(), reason.explanation()))
        });
        let (head, FlowTable { caption, rows, notes }) =
            (String::from_utf8_lossy(&head), flow_table(&self.report.flows));
        // Notebooks would take text between two dollar signs for a formula.
        let page = html! { div class="tex2jax_ignore mathjax_ignore" {
            p { @for (place, line) in head.trim_end().lines().enumerate() {
                @if place == 0 { b { (line) } } @else { br; (line) }
            } }
            table style="margin-left: 0" { @for (label, text) in lines.into_iter().chain(drops) {
                tr { th style=(LEFT) { (label) } td style=(LEFT) { (text) } }
            } }
            @if let Some(caption) = caption { p { (caption) "; " code { "flows" } " has them all:" } }
            @if !self.report.flows.is_empty() { (table(&rows)) }
            @for (number, text) in notes { div { "Flow " (number) ", " (text) } }
            @if let Some((caption, rows)) = wires::table(&self.report.links) {
                @if let Some(caption) = caption { p { (caption) "; " code { "links" } " has them all:" } }
                (table(&rows))
            }
            p { "Digest " code { (self.report.digest) } }
        } };
        page.into_string()
    }
}

/// The first row has the titles.
fn table(rows: &[Vec<String>]) -> Html {
    let side = |column: usize| if is_text(&rows[0][column]) { LEFT } else { RIGHT };
    html! { table style="margin-left: 0" {
        thead { tr { @for (column, title) in rows[0].iter().enumerate() { th style=(side(column)) { (title) } } } }
        tbody { @for row in &rows[1..] {
            tr { @for (column, cell) in row.iter().enumerate() { td style=(side(column)) { (cell) } } }
        } }
    } }
}
