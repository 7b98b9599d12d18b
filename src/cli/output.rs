//! Tables, JSON, warnings and progress bars.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};
use plyscope_batch::eval::Measure;
use serde_json::{Value as Json, json};

use super::Failure;

pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    writeln!(out, "{}", text.trim_end())?;
    Ok(out.flush()?)
}

pub fn print_json(value: &Json) -> Result<(), Failure> {
    print(&value.to_string())
}

/// Gives an object the keys `NAME` and `NAME_ci`.
pub fn add_measure(object: &mut Json, name: &str, measure: Option<Measure>) {
    object[name] = json!(measure.map(|measure| measure.value));
    object[format!("{name}_ci")] = json!(measure.and_then(|measure| measure.interval));
}

/// Writes to standard error. If that is closed there is nobody left to tell.
pub fn note(kind: &str, text: &str) {
    _ = writeln!(io::stderr(), "{kind}: {}", printable(text));
}

pub fn warn(text: &str) {
    note("warning", text);
}

/// Text from a file, without the control codes that could drive a terminal.
pub fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', " ")
}

/// Rows in aligned columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column| rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.chars().count()).max();
    let widths: Vec<_> = (0..columns).map(|column| width(column).unwrap_or(0).min(100)).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{:width$}  ", printable(cell)));
        format!("{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

/// As [`table`], under a header.
pub fn table_with_header(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let header = header.iter().map(|name| name.to_string()).collect();
    table(&std::iter::once(header).chain(rows).collect::<Vec<_>>())
}

/// A bar on standard error. It is drawn only on a terminal.
pub fn progress_bar(length: u64, unit: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {msg}, {elapsed} gone, about {eta} left");
    let bar = ProgressBar::new(length).with_message(unit).with_finish(indicatif::ProgressFinish::AndClear);
    let bar = bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.enable_steady_tick(std::time::Duration::from_millis(250));
    bar
}

/// A progress callback that updates `bar` and never cancels.
pub fn counting(bar: &ProgressBar) -> impl Fn(usize, usize) -> bool + Sync {
    |done, all| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
        true
    }
}

/// As [`progress_bar`], for work of unknown length.
pub fn spinner(doing: &'static str) -> ProgressBar {
    progress_bar(0, doing).with_style(ProgressStyle::default_spinner())
}
