//! Writing CSV that is safe to open in a spreadsheet.

/// A leading apostrophe keeps a spreadsheet from running users' text as a formula.
pub fn cell(value: Option<impl ToString>) -> String {
    let text = value.map(|value| value.to_string()).unwrap_or_default();
    if is_a_formula(&text) { format!("'{text}") } else { text }
}

pub fn is_a_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

pub fn csv_rows(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut csv = csv::Writer::from_writer(Vec::new());
    rows.into_iter().for_each(|row| csv.write_record(row).expect("the rows are of one length"));
    String::from_utf8(csv.into_inner().expect("writing to memory cannot fail")).expect("the cells are text")
}
