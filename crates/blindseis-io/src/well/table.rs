//! A text table with names above its numbers: from a spreadsheet, from Petrel, or typed.

use super::sheet::{Column, Line, Sheet, WellFile, cells, is_null, width_mismatch};
use super::{names, units};
use crate::Error;
use crate::text::{Decimal, is_number};

/// The null of well logs. No depth, time or log has just this value.
const NULL: f64 = -999.25;

pub(super) fn parse(lines: &[Line<'_>]) -> Result<WellFile, Error> {
    // Rules under a header, and a spreadsheet's empty rows, hold nothing.
    let lines: Vec<Line<'_>> =
        lines.iter().copied().filter(|line| line.text.contains(char::is_alphanumeric)).collect();
    let not_a_table = || {
        Error::unsuitable(
            "it is neither LAS nor a table with names above two or more columns of numbers",
            "name the columns, as in md_m,twt_ms",
        )
    };
    let mark = separator(&lines).ok_or_else(not_a_table)?;
    let (above, body) =
        lines.split_at(first_row(&lines, mark).filter(|&first| first > 0).ok_or_else(not_a_table)?);

    // Lines without a number are remarks, or the header again.
    let mut body: Vec<&Line<'_>> =
        body.iter().filter(|line| count_numbers(line, mark) > 0).collect();
    let is_footer = |line: &mut &Line<'_>| {
        let first = cells(line.text, mark)[0];
        names::is_among(first, &["total", "sum", "mean", "average"])
            || count_numbers(line, mark) < 2 && !is_number(number_and_unit(first).0)
    };
    while body.len() > 1 && body.pop_if(is_footer).is_some() {}

    let rows = || body.iter().map(|line| (line.number, cells(uncommented(line.text), mark)));
    let all_cells = rows().flat_map(|(number, cells)| {
        cells.into_iter().map(move |cell| (number, number_and_unit(cell).0))
    });
    let decimal = Decimal::of(all_cells, mark == Some(';'))?;
    let number =
        |cell: &str| decimal.parse(cell).map(|value| if value == NULL { f64::NAN } else { value });

    let filled =
        |cells: &[&str]| cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    let usual_width = rows()
        .nth(body.len() / 2)
        .map_or(0, |(_, cells)| if mark.is_some() { filled(&cells) } else { cells.len() });
    let mut sheet = Sheet { columns: columns(above, mark, usual_width), lines: Vec::new() };
    for (line, mut cells) in rows() {
        let width = sheet.columns.len();
        if cells.len() < width || filled(&cells) > width {
            return Err(Error::line(
                line,
                width_mismatch(cells.len(), width),
                "give every curve one value at every depth",
            ));
        }
        for (cell, column) in cells.iter_mut().zip(&mut sheet.columns) {
            // A cell may repeat its column's unit, or give it one. With another unit it stays unreadable.
            let (value, unit) = number_and_unit(cell);
            if column.unit.is_empty() {
                column.unit.push_str(unit);
            }
            if !unit.is_empty() && names::key(unit) == names::key(&column.unit) {
                *cell = value;
            }
        }
        sheet.push(line, &cells, number);
    }
    Ok(WellFile { sheets: vec![sheet], ..WellFile::default() })
}

/// The separator in a row from the middle of the table: a mark, or `Some(None)` for blanks. `None` if there is no row.
fn separator(lines: &[Line<'_>]) -> Option<Option<char>> {
    let has_numbers = |line: &&Line<'_>| {
        !is_comment(line)
            && line
                .text
                .split([' ', '\t', ',', ';', '|', '"'])
                .filter(|word| is_number(word))
                .count()
                > 1
    };
    let rows: Vec<&Line<'_>> = lines.iter().filter(has_numbers).collect();
    let unquoted: String = uncommented(rows.get(rows.len() / 2)?.text)
        .split('"')
        .step_by(2)
        .collect::<Vec<_>>()
        .join("x");
    if let Some(mark) = [';', '|'].into_iter().find(|&mark| unquoted.contains(mark)) {
        return Some(Some(mark));
    }
    // Runs of tabs line columns up, and single ones come from a spreadsheet, whose cells may be empty.
    let tabs = |line: &Line<'_>| line.text.matches('\t').count();
    if unquoted.trim().contains('\t') && !unquoted.contains(",\t") {
        // So `1000⇥⇥900` has an empty cell under `MD⇥TVD⇥TWT`, which has a name between each two tabs, but not under `MD⇥⇥TWT`.
        let has_names_between = lines.iter().any(|line| {
            !has_numbers(&line) && tabs(line) == tabs(rows[0]) && !line.text.contains("\t\t")
        });
        let is_even = rows.iter().all(|line| tabs(line) == tabs(rows[0]));
        return Some(
            (is_even && (has_names_between || !unquoted.contains("\t\t"))).then_some('\t'),
        );
    }
    // In `1000,5 900,2` and `1,000.5 900.2` the commas are within the numbers.
    let is_two_numbers =
        |cell: &str| cell.split_whitespace().filter(|word| is_number(word)).count() > 1;
    Some((unquoted.contains(',') && !unquoted.split(',').any(is_two_numbers)).then_some(','))
}

/// The first line that has the look of the rows below it. A row with a null may have only one number.
fn first_row(lines: &[Line<'_>], mark: Option<char>) -> Option<usize> {
    let width = |line: &Line<'_>| cells(uncommented(line.text), mark).len();
    let rows: Vec<usize> =
        (0..lines.len()).filter(|&at| count_numbers(&lines[at], mark) > 1).collect();
    let usual = &lines[*rows.get(rows.len() / 2)?];
    let is_like_usual = |at: &usize| {
        width(&lines[*at]) == width(usual)
            && 2 * count_numbers(&lines[*at], mark) > count_numbers(usual, mark)
    };
    let first = rows.iter().copied().find(is_like_usual)?;
    let is_sparse_row =
        |line: &&Line<'_>| count_numbers(line, mark) > 0 && width(line) == width(usual);
    Some(first - lines[..first].iter().rev().take_while(is_sparse_row).count())
}

/// The columns that the lines `above` the rows name. There are at least `width` if they can be found.
fn columns(above: &[Line<'_>], mark: Option<char>, width: usize) -> Vec<Column> {
    if let Some(columns) = petrel_columns(above) {
        return columns;
    }
    let labels =
        |line: &Line<'_>| labels(line.text.trim_start_matches(['#', '%', '!', ' ']), mark, width);
    // A well's column is no sign of the names, since `API` is also the unit of a gamma log.
    let is_measured = |name: &str| names::is_known(name) && !names::is_among(name, names::WELL);
    let names_anything =
        |labels: &[String]| labels.iter().any(|label| is_measured(&labelled(label).name));
    // Remarks may lie between the names and the rows, but not a page of them.
    let candidates: Vec<Vec<String>> = above.iter().rev().take(20).map(labels).collect();

    // The names are on the nearest line that has a known one, or else on the last. Units may be on the line below them.
    let is_units = |labels: &[String]| {
        labels.iter().any(|label| units::length(label).or(units::time(label)).is_some())
    };
    let nearest = usize::from(candidates.len() > 1 && is_units(&candidates[0]));
    let at = candidates
        .iter()
        .position(|labels| labels.len() >= width && names_anything(labels))
        .unwrap_or(nearest);
    let mut columns: Vec<Column> = candidates[at].iter().map(|label| labelled(label)).collect();
    if let Some(below) =
        at.checked_sub(1).map(|below| &candidates[below]).filter(|below| is_units(below))
    {
        for (column, unit) in columns.iter_mut().zip(below).filter(|(_, unit)| !is_null(unit)) {
            column.unit = unit.trim_matches(['(', ')', '[', ']']).into();
        }
    }
    while columns.len() > width && columns.last().is_some_and(|column| column.name.is_empty()) {
        columns.pop();
    }
    columns
}

/// Petrel lists one name a line, gives the unit of depth in a comment, and has times in milliseconds.
fn petrel_columns(above: &[Line<'_>]) -> Option<Vec<Column>> {
    let position = |words: &str| above.iter().position(|line| names::key(line.text) == words);
    let listed = above.get(position("beginheader")? + 1..position("endheader")?)?;
    let stated = |what: &str| {
        let is_stated =
            |line: &&Line<'_>| is_comment(line) && names::key(line.text).starts_with(what);
        above.iter().find(is_stated).and_then(|line| line.text.split(':').nth(1))
    };
    let column = |line: &Line<'_>| {
        // A type may come first, as in `FLOAT,MD`.
        let mut column = labelled(line.text.rsplit(',').next().unwrap_or_default());
        if column.unit.is_empty() {
            let is_time = names::is_among(&column.name, names::TWO_WAY)
                || names::is_among(&column.name, names::ONE_WAY);
            let unit =
                if is_time { stated("unitintime").or(Some("ms")) } else { stated("unitindepth") };
            column.unit = unit.unwrap_or_default().trim().into();
        }
        column
    };
    Some(listed.iter().map(column).collect())
}

/// The labels in a header. It is often typed with another separator than the rows have.
fn labels(line: &str, mark: Option<char>, width: usize) -> Vec<String> {
    let owned = |cells: Vec<&str>| cells.into_iter().map(String::from).collect::<Vec<_>>();
    if let Some(mark) = mark.filter(|&mark| line.contains(mark)) {
        return owned(cells(line, Some(mark)));
    }
    let wide_apart = line
        .split('\t')
        .flat_map(|part| part.split("  "))
        .map(str::trim)
        .filter(|label| !label.is_empty());
    let ways =
        [owned(cells(line, Some(','))), owned(wide_apart.collect()), owned(cells(line, None))];
    let in_words = in_words(line);
    let fitting =
        std::iter::once(in_words.clone()).chain(ways).find(|labels| labels.len() == width);
    fitting.unwrap_or(in_words)
}

/// Splits at blanks, but keeps together the words of a known name, and a name with its unit: `Measured Depth (m) TWT ms` is two.
fn in_words(line: &str) -> Vec<String> {
    let mut labels: Vec<String> = Vec::new();
    for word in cells(line, None) {
        let is_unit = word.starts_with(['(', '[']) || word == "in" || units::is_known(word);
        match labels.last_mut() {
            Some(label)
                if is_unit && !units::is_known(label)
                    || names::begin_a_name(&format!("{label}{word}")) =>
            {
                label.extend([" ", word])
            }
            _ => labels.push(word.into()),
        }
    }
    labels
}

/// A name and the unit that follows it, as in `DT (us/ft)`, `twt_ms` and `Depth in m`.
fn labelled(label: &str) -> Column {
    if let Some(at) = label.rfind(['(', '[']).filter(|&at| at > 0) {
        let unit = label[at + 1..].trim_end_matches([')', ']', ' ']);
        if !unit.chars().all(|c| c.is_ascii_digit()) {
            return Column::new(&label[..at], unit);
        }
    }
    let mut splits = label
        .match_indices(['_', ' ', '.', '/', ','])
        .map(|(at, _)| (&label[..at], &label[at + 1..]));
    match splits.find(|(_, unit)| units::is_known(unit)) {
        Some((name, unit)) => Column::new(name.strip_suffix(" in").unwrap_or(name), unit),
        None => Column::new(label, ""),
    }
}

/// Splits a cell such as `1200.5 m` into number and unit. Any other is left whole.
fn number_and_unit(cell: &str) -> (&str, &str) {
    cell.rsplit_once(' ')
        .filter(|(value, unit)| is_number(value) && units::is_known(unit))
        .unwrap_or((cell, ""))
}

fn count_numbers(line: &Line<'_>, mark: Option<char>) -> usize {
    if is_comment(line) {
        0
    } else {
        cells(uncommented(line.text), mark)
            .into_iter()
            .filter(|cell| is_number(number_and_unit(cell).0))
            .count()
    }
}

fn is_comment(line: &Line<'_>) -> bool {
    line.text.starts_with(['#', '%', '!']) && !line.text.starts_with("#N/A")
}

/// A row without the remark at its end. A well may be named `A #1`, so a blank must follow the mark.
fn uncommented(line: &str) -> &str {
    line.split_once(" # ").map_or(line, |(row, _)| row)
}
