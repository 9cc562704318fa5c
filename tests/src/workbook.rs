//! The least workbooks that hold some XML.

use std::io::{Cursor, Write};
use zip::write::SimpleFileOptions;

/// A ZIP archive of these files.
pub fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        zip.start_file(*name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// An `.ods` file with this `content.xml`.
pub fn ods(content: &[u8]) -> Vec<u8> {
    archive(&[("content.xml", content)])
}

/// An `.xlsx` file with a sheet of notes and then this one. Style 1 is a date, 2 a percentage, and
/// 3 a number of milliseconds.
pub fn xlsx(sheet: &[u8]) -> Vec<u8> {
    let notes = r#"<worksheet><sheetData><row><c t="inlineStr"><is><t>Read me</t></is></c></row></sheetData></worksheet>"#;
    xlsx_with_notes(notes.as_bytes(), sheet)
}

/// As [`xlsx`], with this sheet of notes.
pub fn xlsx_with_notes(notes: &[u8], sheet: &[u8]) -> Vec<u8> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, to: &str, path: &str| {
        format!(r#"<Relationship Id="{id}" Type="{kind}/{to}" Target="{path}"/>"#)
    };
    let links = |links: String| format!("<Relationships>{links}</Relationships>");
    let root = links(link("book", "officeDocument", "xl/workbook.xml"));
    let sheets = links(link("a", "worksheet", "a.xml") + &link("b", "worksheet", "b.xml"));
    let workbook = format!(
        r#"<workbook xmlns:r="{kind}"><sheets><sheet name="Notes" sheetId="1" r:id="a"/><sheet name="Data" sheetId="2" r:id="b"/></sheets></workbook>"#
    );
    let styles = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0\ &quot;ms&quot;"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="9"/><xf numFmtId="164"/></cellXfs></styleSheet>"#;
    archive(&[
        ("_rels/.rels", root.as_bytes()),
        ("xl/workbook.xml", workbook.as_bytes()),
        ("xl/_rels/workbook.xml.rels", sheets.as_bytes()),
        ("xl/styles.xml", styles.as_bytes()),
        ("xl/a.xml", notes),
        ("xl/b.xml", sheet),
    ])
}
