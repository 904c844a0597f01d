//! What a user can say about how a file is to be read, where the file itself leaves it open.

use std::str::FromStr;

use serde::Deserialize;

use super::heights::Heights;

/// These are flags, and the keys of `reading` in a scenario or a study.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Reading {
    /// Say what a table's columns are, by heading or number, as in id=track,time_ms=2,x=3,y=4 or id=none
    #[arg(long, value_name = "WHAT=COLUMN", value_delimiter = ',')]
    pub(super) columns: Vec<Naming>,
    /// How to read a date such as 05/03/2024
    #[arg(long, value_name = "ORDER")]
    pub(super) dates: Option<DateOrder>,
    /// What the movement file's heights are: ignore, above-ground, above-start, or above=412 for the ground's altitude
    #[arg(long, value_name = "MEANING")]
    pub(super) heights: Option<Heights>,
    /// The sheet to read in a workbook
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,
    /// Keep each node of the movement file on the air only from its first time there to its last
    #[arg(long)]
    pub(super) presence: bool,
    /// The rate of each link for which the topology gives none
    #[arg(long, value_name = "MB/S", allow_negative_numbers = true)]
    pub(super) link_mbps: Option<f64>,
    /// The delay of each link for which it gives neither one nor the places of both ends
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub(super) link_delay: Option<f64>,
    /// The queue of each link for which it gives none
    #[arg(long, value_name = "PACKETS")]
    pub(super) link_queue: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Deserialize)]
pub(super) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// It gives a column another heading.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Naming {
    pub(super) heading: String,
    /// Its heading in the file, its number from 1, or `none`.
    pub(super) column: String,
}

impl Reading {
    /// What is not said here is taken from `other`.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            columns: [other.columns, self.columns].concat(),
            dates: self.dates.or(other.dates),
            heights: self.heights.or(other.heights),
            sheet: self.sheet.or(other.sheet),
            presence: self.presence || other.presence,
            link_mbps: self.link_mbps.or(other.link_mbps),
            link_delay: self.link_delay.or(other.link_delay),
            link_queue: self.link_queue.or(other.link_queue),
        }
    }

    /// What is wrong with the settings for links, if anything.
    pub(super) fn fault_of_links(&self, has_topology: bool) -> Option<String> {
        let settings = [
            ("mbps", self.link_mbps, 1e-6, 1e7),
            ("delay", self.link_delay, 0.0, 1e4),
            ("queue", self.link_queue.map(f64::from), 0.0, 1e7),
        ];
        settings.into_iter().find_map(|(name, value, least, most)| match value? {
            _ if !has_topology => Some(format!("--link-{name}: no topology is read")),
            value if (least..=most).contains(&value) => None,
            value => Some(format!("--link-{name}: must be from {least} to {most}, not {value}")),
        })
    }
}

impl Naming {
    pub(super) fn is_for(&self, heading: &str) -> bool {
        heading.to_lowercase() == self.column.to_lowercase()
    }

    /// The column's place, unless the table is to have no such column.
    pub(super) fn place(&self, headings: &[String]) -> Result<Option<usize>, String> {
        let exact = headings.iter().position(|heading| *heading == self.column);
        let numbered = || self.column.parse().ok().filter(|number| (1..=headings.len()).contains(number));
        match exact.or_else(|| headings.iter().position(|heading| self.is_for(heading))) {
            None if self.is_for("none") => Ok(None),
            found => found.or_else(|| numbered().map(|number: usize| number - 1)).map(Some).ok_or_else(|| {
                let Self { heading, column } = self;
                format!("--columns {heading}={column}: the table's {} columns have none of that name", headings.len())
            }),
        }
    }
}

impl FromStr for Naming {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('=').map(|(heading, column)| [heading, column].map(|part| part.trim().to_owned()));
        match parts {
            Some([heading, column]) if !heading.is_empty() && !column.is_empty() => Ok(Self { heading, column }),
            _ => Err("expected WHAT=COLUMN, such as id=track or x=3"),
        }
    }
}

impl TryFrom<String> for Naming {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}
