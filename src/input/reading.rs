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
        }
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
