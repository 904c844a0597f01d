//! `.xlsx` and `.ods` files.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::support::Folder;

pub(crate) fn zipped(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Each sheet is a name, and rows whose cells are parted by `;`. A cell such as `@45356.5` is a date.
pub(crate) fn xlsx(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    let cell = |row: usize, (column, text): (usize, &str)| {
        let at = format!("{}{}", char::from(b'A' + column as u8), row + 1);
        match text.strip_prefix('@') {
            _ if text.is_empty() => String::new(),
            Some(days) => format!(r#"<c r="{at}" s="1"><v>{days}</v></c>"#),
            None if text.parse::<f64>().is_ok() => format!(r#"<c r="{at}"><v>{text}</v></c>"#),
            None => format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#),
        }
    };
    let row = |(row, line): (usize, &str)| {
        format!(
            r#"<row r="{}">{}</row>"#,
            row + 1,
            line.split(';').enumerate().map(|it| cell(row, it)).collect::<String>()
        )
    };
    let (mut parts, mut listed, mut links) = (Vec::new(), String::new(), String::new());
    for (number, (name, rows)) in (1..).zip(sheets) {
        let rows: String = rows.lines().enumerate().map(row).collect();
        parts.push((
            format!("xl/worksheets/sheet{number}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
        listed += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{number}" Type="{RELATIONS}/worksheet" Target="worksheets/sheet{number}.xml"/>"#
        );
    }
    let root = format!(r#"<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>"#);
    let rest = [
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml", format!("<workbook><sheets>{listed}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#.into(),
        ),
    ];
    parts.into_iter().chain(rest.map(|(name, text)| (name.to_owned(), text))).collect()
}

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// As a spreadsheet does, it ends each row and the sheet with many empty cells.
pub(crate) fn ods(rows: &str) -> Vec<(String, String)> {
    let cell = |text: &str| match text.parse::<f64>() {
        _ if text.is_empty() => "<table:table-cell/>".to_owned(),
        Ok(_) => format!(r#"<table:table-cell office:value-type="float" office:value="{text}"/>"#),
        Err(_) => format!(r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#),
    };
    let end = r#"<table:table-cell table:number-columns-repeated="1000"/></table:table-row>"#;
    let rows: String = rows
        .lines()
        .map(|line| format!("<table:table-row>{}{end}", line.split(';').map(cell).collect::<String>()))
        .collect();
    let table = format!(
        r#"<table:table table:name="One">{rows}<table:table-row table:number-rows-repeated="1000000">{end}</table:table>"#
    );
    let parts = [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".to_owned()),
        ("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>".to_owned()),
        (
            "content.xml",
            format!(
                "<office:document-content><office:body><office:spreadsheet>{table}</office:spreadsheet></office:body></office:document-content>"
            ),
        ),
    ];
    parts.map(|(name, text)| (name.to_owned(), text)).into()
}

const PLACES: &str = "id;time;x;y\na;0;0.5;0\nb;0;300;20.25\na;675;1000.5;0";
const FLOWS: &str = "from;to;interval\na;b;2";

#[test]
fn a_workbook_gives_the_digest_of_its_table() {
    let digest = |bytes: Vec<u8>, flags: &str| {
        let folder = Folder::new().with("f", bytes).with("flows", FLOWS);
        folder.json(&format!("--movement f --duration 100 {flags}"))["digest"].clone()
    };
    let expected = digest(PLACES.into(), "--traffic flows");
    let moved = format!("Field trial\n\n;{}", PLACES.replace('\n', "\n;"));
    let dated = PLACES.replace("a;0;", "a;@45356.5;").replace("b;0;", "b;@45356.5;").replace("675", "@45356.5078125");
    for parts in [
        xlsx(&[("A", PLACES)]),
        xlsx(&[("Notes", "See the next"), ("A", &moved)]),
        xlsx(&[("A", &dated)]),
        ods(PLACES),
        ods(&moved),
    ] {
        assert_eq!(digest(zipped(&parts), "--traffic flows"), expected, "{parts:?}");
    }
    assert_eq!(digest(zipped(&xlsx(&[("Flows", FLOWS), ("A", PLACES)])), "--traffic f"), expected);
    assert_eq!(digest(zipped(&xlsx(&[("Old", "x;y\n1;2"), ("A", PLACES)])), "--traffic flows --sheet a"), expected);
}

#[test]
fn a_fault_names_the_sheet_and_the_row() {
    let folder = Folder::new().with("f", zipped(&xlsx(&[("Day 1", "id;x;y\n\na;1;oops"), ("Day 2", PLACES)])));
    folder.refuse("check --movement f", &["f[Day 1]:3:", "oops"]);
    folder.refuse("check --movement f --sheet day3", &["no sheet"]);
    folder.refuse("check f", &["--movement"]);
    Folder::new().with("f", zipped(&[("a.csv".into(), PLACES.into())])).refuse("check --movement f", &["unpack it"]);
}

#[test]
fn a_workbook_past_a_limit_is_refused() {
    let mut repeated = ods(PLACES);
    repeated[2].1 =
        repeated[2].1.replace("<table:table-row>", r#"<table:table-row table:number-rows-repeated="900000000">"#);
    Folder::new().with("f", zipped(&repeated)).refuse("check --movement f", &["limit of"]);
    let mut swollen = xlsx(&[("A", PLACES)]);
    swollen.extend((0..5).map(|part| (format!("filler{part}"), " ".repeat(60 << 20))));
    Folder::new().with("f", zipped(&swollen)).refuse("check --movement f", &["limit of 256 MiB"]);
}
