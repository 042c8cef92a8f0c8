//! Excel's workbooks. The sample was written by XlsxWriter, and has the sheets Notes, Sites and Links,
//! and a hidden one, Old.

use std::io::{Cursor, Read};

use crate::sites::{HUNDRED_METRES, budget};
use crate::support::*;

const SURVEY: &[u8] = include_bytes!("samples/survey.xlsx");
const LINKS_SHEET: &str = "xl/worksheets/sheet3.xml";

/// The sample with one of its members changed.
pub fn survey_with(member: &str, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(SURVEY)).unwrap();
    let members = (0..archive.len()).map(|index| {
        let (mut file, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        let name = file.name().unwrap().into_owned();
        let bytes = if name == member { change(bytes) } else { bytes };
        (name, bytes)
    });
    let members: Vec<_> = members.collect();
    zip(&Vec::from_iter(
        members.iter().map(|(name, bytes)| (&**name, &**bytes)),
    ))
}

fn replacing(member: &str, old: &str, new: &str) -> Vec<u8> {
    survey_with(member, |bytes| {
        let text = String::from_utf8(bytes).unwrap();
        assert!(text.contains(old), "{text}");
        text.replace(old, new).into_bytes()
    })
}

#[test]
fn the_sheet_that_holds_the_table_asked_for_is_read_as_it_shows() {
    // Two cells are shown as percentages, one is a formula, and the sender of two rows is one merged cell.
    assert_eq!(
        links(SURVEY, &s_to_d()),
        ["#1>d 0.5@1", "s>#1 0.85@1", "s>d 0.103@1"]
    );
    // The table starts at B4, and its number format adds " km".
    let download = budget().gateways(true).download(true);
    assert_eq!(links(SURVEY, &download), HUNDRED_METRES);
    assert_notes(SURVEY, &download, &[r#"the sheet "Sites""#]);
}

#[test]
fn a_column_without_a_name_is_passed_over() {
    let aside = replacing(
        LINKS_SHEET,
        "<v>50</v></c>",
        r#"<v>50</v></c><c r="F4"><v>7</v></c>"#,
    );
    assert_eq!(links(aside, &s_to_d()), links(SURVEY, &s_to_d()));
}

#[test]
fn a_doubt_about_the_sheet_is_refused() {
    let two_of_links = replacing("xl/workbook.xml", r#" state="hidden""#, "");
    assert_refused(&two_of_links, &s_to_d(), &[r#""Links", "Old""#, "--sheet"]);
    assert_eq!(links(&two_of_links, &s_to_d().sheet("links")).len(), 3);
    assert_refused(
        SURVEY,
        &s_to_d().sheet("Link"),
        &[r#"did you mean "Links""#],
    );
}

#[test]
fn what_is_no_number_in_a_sheet_is_refused_with_its_row() {
    assert_refused(SURVEY, &s_to_d().sheet("Old"), &["line 2", "2024-05-01"]);
    let uncalculated = replacing(LINKS_SHEET, "<v>50</v>", "<v></v>");
    assert_refused(
        uncalculated,
        &s_to_d(),
        &["Links", "row 4 was never calculated"],
    );
    let stray = replacing(LINKS_SHEET, r#"r="C4""#, r#"r="XFD1048576""#);
    assert_refused(stray, &s_to_d(), &["Links", "stray cells"]);
    assert_refused(&SURVEY[..SURVEY.len() / 2], &s_to_d(), &["cut short"]);
}
