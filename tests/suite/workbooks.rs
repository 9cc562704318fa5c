//! Problems and logs in `.xlsx` and `.ods` files.

use crate::support::Desk;
use mlsd::Problem;
use mlsd_tests::workbook::{archive, ods, xlsx};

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
