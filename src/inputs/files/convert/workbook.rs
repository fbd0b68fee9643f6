//! Excel workbooks, `.xlsx` and `.xls`: their limits, and which sheet holds the table.

use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, bail};
use calamine::{Data, Reader, SheetType, SheetVisible, Xls, XlsError, Xlsx, XlsxError};
use zip::ZipArchive;

use super::sheet::Sheet;

pub const XLSX_SIGNATURE: &[u8] = b"PK\x03\x04";
pub const XLS_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
/// The XML of an `.xlsx` may be this many times the limit on its text.
const MARKUP_FACTOR: u64 = 4;
const SHEETS_MAX: usize = 256;
/// A sheet with no more rows than this, beside a longer one, is a cover or a summary.
const COVER_ROWS_MAX: usize = 20;
const DAMAGED: &str = "the workbook is cut short or damaged";

/// The text of the workbook's one table. `bytes_max` limits the text of all visible sheets together.
pub fn text(bytes: &[u8], bytes_max: usize) -> Result<Vec<u8>> {
    let mut sheets = Sheets { all: Vec::new(), bytes_max, bytes_left: bytes_max };
    if bytes.starts_with(XLSX_SIGNATURE) {
        check_archive(bytes, MARKUP_FACTOR * bytes_max as u64)?;
        read_xlsx(bytes, &mut sheets)?;
    } else {
        read_xls(bytes, &mut sheets)?;
    }
    Ok(the_table(sheets.all)?.text)
}

/// Unpacks each part to count it, since an archive can understate its sizes.
fn check_archive(bytes: &[u8], unpacked_max: u64) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).context(DAMAGED)?;
    if archive.index_for_name("[Content_Types].xml").is_none()
        || archive.index_for_name("xl/workbook.bin").is_some()
    {
        bail!("it is a zip archive, and no .xlsx workbook: unpack it, or save it as .xlsx or CSV");
    }
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).context(DAMAGED)?;
        unpacked +=
            io::copy(&mut part.take(unpacked_max + 1 - unpacked), &mut io::sink()).context(DAMAGED)?;
        if unpacked > unpacked_max {
            bail!("the workbook unpacks to over {unpacked_max} bytes: split it, or save it as CSV");
        }
    }
    Ok(())
}

fn read_xlsx(bytes: &[u8], sheets: &mut Sheets) -> Result<()> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).context(DAMAGED)?;
    for name in visible_sheets(workbook.sheets_metadata())? {
        let mut cells = workbook.worksheet_cells_reader(&name).context(DAMAGED)?;
        let mut sheet = Sheet::new(&name);
        while let Some((cell, style)) = cells.next_cell_with_style_id().context(DAMAGED)? {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let value = Data::from(cell.get_value().clone());
            sheet.push(cell.get_position(), &value, format.map_or("", |format| &format.format_code))?;
            sheets.check_room(&sheet)?;
        }
        sheets.add(sheet);
    }
    Ok(())
}

fn read_xls(bytes: &[u8], sheets: &mut Sheets) -> Result<()> {
    let opened = Xls::new(Cursor::new(bytes));
    // An `.xlsx` with a password is kept in the container of an `.xls`.
    if matches!(opened, Err(XlsError::Password))
        || matches!(Xlsx::new(Cursor::new(bytes)), Err(XlsxError::Password))
    {
        bail!("the workbook has a password: save it without one");
    }
    let mut workbook = opened.context(DAMAGED)?;
    for name in visible_sheets(workbook.sheets_metadata())? {
        let range = workbook.worksheet_range(&name).context(DAMAGED)?;
        let (top, left) = range.start().unwrap_or_default();
        let mut sheet = Sheet::new(&name);
        for (row, column, value) in range.used_cells() {
            sheet.push((top + row as u32, left + column as u32), value, "")?;
            sheets.check_room(&sheet)?;
        }
        sheets.add(sheet);
    }
    Ok(())
}

fn visible_sheets(sheets: &[calamine::Sheet]) -> Result<Vec<String>> {
    if sheets.len() > SHEETS_MAX {
        bail!("the workbook has over {SHEETS_MAX} sheets");
    }
    let visible = sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    Ok(visible.map(|sheet| sheet.name.clone()).collect())
}

/// The sheets that are not empty, in the workbook's order.
struct Sheets {
    all: Vec<Sheet>,
    bytes_max: usize,
    bytes_left: usize,
}

impl Sheets {
    fn check_room(&self, sheet: &Sheet) -> Result<()> {
        if sheet.text.len() >= self.bytes_left {
            bail!("its text is over {} bytes: split it", self.bytes_max);
        }
        Ok(())
    }

    fn add(&mut self, mut sheet: Sheet) {
        if !sheet.text.is_empty() {
            sheet.end_row();
            self.bytes_left = self.bytes_left.saturating_sub(sheet.text.len());
            self.all.push(sheet);
        }
    }
}

/// The longest sheet, and the first of equals. A second table is refused, since its rows would be lost with no word.
fn the_table(mut sheets: Vec<Sheet>) -> Result<Sheet> {
    sheets.sort_by_key(|sheet| std::cmp::Reverse(sheet.table_rows));
    let mut sheets = sheets.into_iter();
    let table = sheets.next().context("it is empty: no visible sheet has a cell")?;
    if let Some(second) =
        sheets.find(|sheet| sheet.table_rows > COVER_ROWS_MAX || sheet.has_the_header_of(&table))
    {
        bail!(
            "its sheets {:?} and {:?} both hold a table: hide all but one, or save each as a file of its own",
            table.name,
            second.name
        );
    }
    Ok(table)
}
