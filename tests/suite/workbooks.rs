//! Problems and logs in `.xlsx` and `.ods` files.

use crate::support::{Desk, assert_has};
use mlsd::Problem;
use mlsd_tests::workbook::{archive, ods, xlsx, xlsx_with_notes};

fn text_row(cells: &[&str]) -> String {
    let cell = |text: &&str| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    format!("<row>{}</row>", cells.iter().map(cell).collect::<String>())
}

fn sheet(rows: &str) -> Vec<u8> {
    xlsx(format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").as_bytes())
}

#[test]
fn a_problem_is_read_from_the_first_table_with_its_percentages() {
    let rows = text_row(&["name", "min_share", "k"])
        + r#"<row><c t="inlineStr"><is><t>a, "b"</t></is></c><c s="2"><v>0.25</v></c><c><v>1</v></c></row>"#;
    let read = Problem::load(Desk::new().write("problem.xlsx", sheet(&rows))).unwrap();
    assert_eq!(read, Problem::from_csv("name,min_share,k\n\"a, \"\"b\"\"\",25%,1").unwrap());
}

fn load(name: &str, bytes: Vec<u8>) -> Result<Problem, String> {
    Problem::load(Desk::new().write(name, bytes)).map_err(|error| error.to_string())
}

#[test]
fn the_sheet_that_has_rates_is_read() {
    let xml = |rows: &[&[&str]]| {
        let rows: String = rows.iter().map(|row| text_row(row)).collect();
        format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").into_bytes()
    };
    let history = xml(&[&["Name", "Date", "Build"], &["A. N.", "2025-02-03", "7"]]);
    let rates = xml(&[&["Msg", "Msg Cycle (ms)"], &["fan", "20", "untitled"]]);
    let twin = Problem::from_csv("name,period\nfan,20ms").unwrap();
    assert_eq!(load("p.xlsx", xlsx_with_notes(&history, &rates)), Ok(twin.clone()));
    assert_eq!(load("p.xlsx", xlsx_with_notes(&rates, &history)), Ok(twin));
}

#[test]
fn merged_cells_and_units_in_formats_are_read_as_they_are_shown() {
    let twin = Problem::from_csv("name,group,period\na,bus,20ms\nb,bus,20ms\nc,,1s").unwrap();
    let rows = [
        text_row(&["name", "group", "pin", "period"]),
        text_row(&["a", "bus", "1"]).replace("</row>", r#"<c s="3"><v>20</v></c></row>"#),
        text_row(&["", "", "2"]),
        text_row(&["b", "hidden"]),
        text_row(&["c", "", "4", "1s"]),
    ];
    let merges = ["A2:A3", "B2:B4", "D2:D4"].map(|cells| format!(r#"<mergeCell ref="{cells}"/>"#));
    let (rows, merges) = (rows.concat(), merges.concat());
    let xml = format!(
        "<worksheet><sheetData>{rows}</sheetData><mergeCells>{merges}</mergeCells></worksheet>"
    );
    assert_eq!(load("p.xlsx", xlsx(xml.as_bytes())), Ok(twin.clone()));

    let merged = r#"table:number-rows-spanned="2""#;
    let number = format!(r#"{merged} office:value-type="float" office:value="20""#);
    let time = r#"office:value-type="time" office:time-value="PT00H00M01S""#;
    let rows: [&[_]; 4] = [
        &[("", "name"), ("", "group"), ("", "period")],
        &[("", "a"), (merged, "bus"), (&number, "20,0 ms")],
        &[("", "b")],
        &[("", "c"), ("", ""), (time, "0:01")],
    ];
    assert_eq!(load("p.ods", ods_table(&rows)), Ok(twin));
}

/// Rows of cells, each with its attributes and its text.
fn ods_table(rows: &[&[(&str, &str)]]) -> Vec<u8> {
    let cell = |&(attributes, text): &(&str, &str)| match text {
        "" => format!("<table:table-cell {attributes}/>"),
        _ => format!("<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"),
    };
    let row = |row: &&[_]| {
        format!("<table:table-row>{}</table:table-row>", row.iter().map(cell).collect::<String>())
    };
    ods(format!("<table:table>{}</table:table>", rows.iter().map(row).collect::<String>())
        .as_bytes())
}

#[test]
fn a_formula_with_no_saved_result_is_refused_only_in_a_column_that_is_read() {
    let with_formula = |title| {
        let row = text_row(&["a", "1s"]).replace("</row>", "<c><f>1+1</f><v/></c></row>");
        load("p.xlsx", sheet(&(text_row(&["name", "period", title]) + &row)))
    };
    assert!(with_formula("Bytes").is_ok());
    assert_has(&with_formula("duration").unwrap_err(), &["p.xlsx:2", "formula"]);
    let rows: [&[_]; 2] =
        [&[("", "name"), ("", "period")], &[("", "a"), ("table:formula='of:=1'", "")]];
    assert_has(&load("p.ods", ods_table(&rows)).unwrap_err(), &["p.ods:2", "formula"]);
}

#[test]
fn an_error_names_the_row_and_a_wrong_sheet_names_the_others() {
    let desk = Desk::new();
    let fifth = text_row(&["a", "heavy"]).replace("<row>", r#"<row r="5">"#);
    desk.write("p.xlsx", sheet(&(text_row(&["name", "weight"]) + &fifth)));
    desk.fails("bound p.xlsx --k 1", 1, &["p.xlsx:5", "heavy", "\"Data\" was read"]);
    desk.fails("bound p.xlsx --k 1 --sheet Arms", 1, &["\"Notes\", \"Data\""]);
    desk.fails("bound p.xlsx --k 1 --sheet notes", 1, &["header"]);
}

#[test]
fn a_workbook_that_is_too_large_unpacked_or_is_damaged_is_refused() {
    let desk = Desk::new();
    let mut stated_large = ods(&[b' '; 1000]);
    let directory = stated_large.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    let mut stated_small = stated_large.clone();
    stated_large[directory + 24..][..4].copy_from_slice(&(2u32 << 30).to_le_bytes());
    stated_small[directory + 24..][..4].copy_from_slice(&10u32.to_le_bytes());
    let repeated = format!(
        r#"<table:table><table:table-row table:number-rows-repeated="1000000"><table:table-cell
        table:number-columns-repeated="16000"><text:p>{}</text:p></table:table-cell></table:table-row></table:table>"#,
        "x".repeat(1000)
    );
    for (bytes, cause) in [
        (stated_large, "larger than the limit of 128 MiB"),
        (ods(repeated.as_bytes()), "larger than the limit of 128 MiB"),
        (stated_small, "damaged"),
        (sheet("")[..200].to_vec(), "damaged"),
        (archive(&[("log.csv", b"time,a")]), "not an .xlsx or .ods workbook"),
    ] {
        desk.write("log.ods", bytes);
        desk.fails("fit signals log.ods --k 1 --tick 1s", 1, &[cause]);
    }
}
