//! Finds the rows, columns and column names in a text file.

use blindseis_signal::{Warning, WarningCode, Warnings};
use csv::StringRecord;

use super::names::{Role, split_at_blanks};
use super::number::{Decimal, is_number};
use crate::Error;

const COMMENT_MARKS: [char; 4] = ['#', '%', '!', '/'];
const MARKS: [char; 6] = [',', ';', '\t', '|', ' ', '"'];

/// A line of the file with its number, from 1.
type Line<'a> = (usize, &'a str);

/// The cells of a table. They are parsed by column, so an unused column may hold anything.
pub struct Table {
    columns: Vec<Column>,
    rows: Vec<(usize, StringRecord)>,
    decimal: Decimal,
    /// Whether the columns have names.
    pub named: bool,
    pub warnings: Warnings,
}

struct Column {
    cell: usize,
    name: String,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Mark(u8),
    Blanks,
}

impl Table {
    /// Gives `None` if no line holds numbers.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>, Error> {
        let text = super::encoding::decode(bytes);
        let filled = |(_, line): &Line| words(line).next().is_some();
        let lines: Vec<Line> = (1..).zip(text.lines()).filter(filled).collect();
        let Some(start) = first_row(&lines) else { return Ok(None) };
        let (above, below) = lines.split_at(start);
        let body = below.iter().map(|&(number, line)| (number, uncommented(line)));
        let mut body: Vec<Line> = body.filter(filled).collect();
        let mut warnings = Warnings::default();
        let end = body.iter().rposition(|(_, line)| starts_like_number(line)).map_or(1, |i| i + 1);
        if let Some((number, _)) = body.get(end) {
            let cause = format!("the text from line {number} on is not numbers and is left out");
            warnings.push(Warning::new(WarningCode::TrailingText, cause));
        }
        body.truncate(end);

        let separator = Separator::of(&body, above.last())?;
        let rows = separator.rows(&body);
        let cells = rows.iter().flat_map(|(line, row)| row.iter().map(|cell| (*line, cell)));
        let decimal = Decimal::of(cells, separator == Separator::Mark(b';'))?;
        let mut used = Vec::new();
        for (_, row) in &rows {
            used.resize(used.len().max(row.len()), false);
            used.iter_mut().zip(row).for_each(|(used, cell)| *used |= !cell.is_empty());
        }
        let width = used.iter().rposition(|&used| used).map_or(0, |last| last + 1);
        let names = find_names(above, separator, width)?;
        let role = |cell: usize| match names.as_ref().map(|names| names[cell].as_str()) {
            Some("") if cell == 0 && width > 1 => Role::Index,
            Some(name) => Role::of(name),
            None => Role::Other,
        };
        if let Some(name) = names.iter().flatten().enumerate().find_map(|(cell, name)| {
            (!name.is_empty() && used.get(cell) != Some(&true)).then_some(name)
        }) {
            let cause = format!("the column '{name:.40}' has no values and is left out");
            warnings.push(Warning::new(WarningCode::UnusedColumn, cause));
        }
        let columns = (0..width).filter(|&cell| used[cell]);
        let name =
            |cell: usize| names.as_ref().map_or_else(String::new, |names| names[cell].clone());
        let columns =
            columns.map(|cell| Column { cell, name: name(cell), role: role(cell) }).collect();
        Ok(Some(Self { columns, rows, decimal, named: names.is_some(), warnings }))
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The number in the file of a row's line.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].0
    }

    pub fn role(&self, column: usize) -> Role {
        self.columns[column].role
    }

    pub fn is_named(&self, column: usize, name: &str) -> bool {
        self.columns[column].name.eq_ignore_ascii_case(name)
    }

    /// The columns whose role passes a test.
    pub fn columns(&self, wanted: impl Fn(Role) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(|&column| wanted(self.role(column))).collect()
    }

    /// Whether a named column holds remarks and no numbers.
    pub fn is_remarks(&self, column: usize) -> bool {
        let mut cells = self.rows.iter().filter_map(|(_, row)| row.get(self.columns[column].cell));
        self.named && !cells.any(is_number)
    }

    /// The values of a column, which are all finite.
    pub fn values(&self, column: usize) -> Result<Vec<f64>, Error> {
        self.parse_column(column, false)
    }

    /// The same, but NaN and infinity pass.
    pub fn values_or_nulls(&self, column: usize) -> Result<Vec<f64>, Error> {
        self.parse_column(column, true)
    }

    fn parse_column(&self, column: usize, nulls: bool) -> Result<Vec<f64>, Error> {
        let index = self.columns[column].cell;
        let value = |(line, row): &(usize, StringRecord)| {
            let cell = row.get(index).unwrap_or_default();
            let (what, cure) = match self.decimal.parse(cell) {
                Some(value) if nulls || value.is_finite() => return Ok(value),
                Some(_) => ("is NaN or infinite".to_owned(), "set bad samples to zero"),
                None if cell.is_empty() => {
                    ("is empty".to_owned(), "give every line the same number of values")
                }
                None => (format!("holds '{cell:.40}'"), "put a number there"),
            };
            Err(Error::line(*line, format!("column {} {what}", index + 1), cure))
        };
        self.rows.iter().map(value).collect()
    }
}

impl Separator {
    fn of(body: &[Line], above: Option<&Line>) -> Result<Self, Error> {
        let (number, first) = body[0];
        let unquoted: String = first.split('"').step_by(2).collect::<Vec<_>>().join("0");
        let inner = unquoted.trim();
        if let Some(mark) = [b';', b'|'].into_iter().find(|&mark| inner.contains(mark as char)) {
            return Ok(Self::Mark(mark));
        }
        let blank_inside = |cell: &str| cell.trim().contains([' ', '\t']);
        let mut opening = inner.split(',').take(2).filter(|cell| starts_like_number(cell));
        if !inner.contains(',') || opening.any(blank_inside) {
            // Runs of tabs line columns up; single ones come from a spreadsheet, whose cells may
            // be empty or hold blanks.
            let tabs = inner.contains('\t') && !inner.contains("\t\t");
            let even = |(_, line): &Line| line.matches('\t').count() == first.matches('\t').count();
            return Ok(if tabs && body.iter().all(even) {
                Self::Mark(b'\t')
            } else {
                Self::Blanks
            });
        }
        // What is left is two integer columns, or one column with decimal commas, if every line
        // looks like `-12,5`.
        let halves = || body.iter().map(|(_, line)| line.trim().split_once(','));
        let could_be_one = body.iter().all(|(_, line)| {
            !line.contains(['.', '"', ' ']) && Decimal::Comma.parse(line.trim()).is_some()
        });
        let names = above.map(|&(_, line)| Self::Mark(b',').names(line)).unwrap_or_default();
        let two_names = names.len() == 2 && names.iter().any(|name| Role::of(name) != Role::Other);
        if !could_be_one || two_names || names == ["trace_1", "trace_2"] {
            return Ok(Self::Mark(b','));
        }
        let is_decimal = |(whole, fraction): (&str, &str)| {
            whole == "-0" || (fraction.len() > 1 && fraction.starts_with('0'))
        };
        if halves().any(|halves| halves.is_none_or(is_decimal)) {
            return Ok(Self::Blanks);
        }
        Err(Error::line(
            number,
            format!("'{inner:.40}' may be two columns or one number with a decimal comma"),
            "use decimal points, or name the columns as in time_ms,amplitude",
        ))
    }

    fn rows(self, lines: &[Line]) -> Vec<(usize, StringRecord)> {
        lines.iter().map(|&(number, _)| number).zip(self.split(lines)).collect()
    }

    fn split(self, lines: &[Line]) -> Vec<StringRecord> {
        fn bare(cell: &str) -> &str {
            cell.trim_matches([' ', '\t', '"', '\''])
        }
        let Self::Mark(mark) = self else {
            return lines
                .iter()
                .map(|(_, line)| line.split_whitespace().map(bare).collect())
                .collect();
        };
        // A quote left open would swallow the lines after it, so it is closed with its own line.
        let mut text = String::new();
        for &(_, line) in lines {
            text.extend([line, if line.matches('"').count() % 2 == 1 { "\"\n" } else { "\n" }]);
        }
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(mark).has_headers(false).flexible(true);
        let records = builder.from_reader(text.as_bytes()).into_records();
        records.map_while(Result::ok).map(|row| row.iter().map(bare).collect()).collect()
    }

    fn names(self, line: &str) -> Vec<String> {
        let line = line.trim_start_matches(' ').trim_start_matches(COMMENT_MARKS);
        match self {
            Self::Blanks if line.trim().contains('\t') => {
                line.split('\t').filter(|name| !name.trim().is_empty()).map(Into::into).collect()
            }
            Self::Blanks => split_at_blanks(line),
            Self::Mark(_) => self.split(&[(0, line)]).iter().flatten().map(Into::into).collect(),
        }
    }
}

/// The names of `width` columns, from the nearest of the lines above them that names a role, with
/// the units on the line below it; or else from the line just above, if it fits.
fn find_names(
    above: &[Line],
    separator: Separator,
    width: usize,
) -> Result<Option<Vec<String>>, Error> {
    const MAX_LINES_ABOVE: usize = 20;
    let Some(&(number, last)) = above.last() else { return Ok(None) };
    let fitting = |&(_, line): &Line| {
        let fits = |names: &Vec<String>| {
            names.len() == width || (names.len() > width && separator != Separator::Blanks)
        };
        // A header is often typed with another separator than the numbers have.
        let others = [Separator::Mark(b','), Separator::Blanks].map(|other| other.names(line));
        let other = others.into_iter().find(|names| names.len() == width && width > 1);
        Some(separator.names(line)).filter(fits).or(other)
    };
    let nearest = fitting(&(number, last));
    if nearest.as_deref().is_some_and(is_damaged_row) && !is_comment(last) {
        let cause = format!("'{:.40}' is neither column names nor numbers", last.trim());
        return Err(Error::line(number, cause, "correct it, or start it with #"));
    }
    let has_role = |names: &Vec<String>| names.iter().any(|name| Role::of(name) != Role::Other);
    let before = above.len().checked_sub(2).and_then(|index| fitting(&above[index]));
    if let (Some(names), Some(units)) = (before, &nearest) {
        let times = names.iter().position(|name| Role::of(name) == Role::Time(None));
        let is_unit = |unit: &str| Role::of(&format!("t {unit}")) != Role::Other;
        if times.is_some_and(|at| units.get(at).is_some_and(|unit| is_unit(unit))) {
            return Ok(Some(names.iter().zip(units).map(|(a, b)| format!("{a} {b}")).collect()));
        }
    }
    // Over one column any title would pass for a name, so there only the nearest line counts.
    let max_lines = if width > 1 { MAX_LINES_ABOVE } else { 1 };
    let plain = nearest.filter(|_| !is_comment(last));
    let with_role = above.iter().rev().take(max_lines).filter_map(fitting).find(has_role);
    Ok(match plain {
        Some(names) if has_role(&names) || names[0].starts_with("trace") => Some(names),
        plain => with_role.or(plain),
    })
}

/// Whether cells above the numbers are a row with a bad value, which must not pass for names.
/// Whole numbers after a name are fine: they label traces.
fn is_damaged_row(cells: &[String]) -> bool {
    let Some((first, rest)) = cells.split_first() else { return false };
    let missing = ["na", "n/a", "null", "none"].iter().any(|word| first.eq_ignore_ascii_case(word));
    let measured = rest.iter().all(|cell| is_number(cell))
        && rest.iter().any(|cell| cell.contains(['.', ',']));
    missing
        || (starts_like_number(first) && !first.contains(' '))
        || (measured && Role::of(first) == Role::Other)
}

/// The index of the first line of numbers. If a column of remarks runs down the table, that is
/// the first of the lines that start with two numbers.
fn first_row(lines: &[Line]) -> Option<usize> {
    let numbers = |line: &str| !is_comment(line) && words(uncommented(line)).all(is_number);
    let opens =
        |line: &str| !is_comment(line) && words(line).take(2).filter(|w| is_number(w)).count() == 2;
    let worded = |line: &str| opens(line) && line.contains([',', ';', '\t', '|']);
    let filled = |line: &str| words(uncommented(line)).next().is_some();
    lines
        .iter()
        .position(|(_, line)| filled(line) && (numbers(line) || worded(line) && !is_prose(line)))
}

/// Whether a line that opens with two numbers is prose, such as `3 4 2019, gun test`.
fn is_prose(line: &str) -> bool {
    line.split([',', ';', '\t', '|']).next().is_some_and(|cell| cell.trim().contains(' '))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(MARKS).map(|word| word.trim_matches('\'')).filter(|word| !word.is_empty())
}

fn starts_like_number(line: &str) -> bool {
    words(line).next().is_some_and(|word| {
        let digits = word.trim_start_matches(['-', '+', '.']);
        is_number(word) || digits.starts_with(|c: char| c.is_ascii_digit()) || is_cell_error(word)
    })
}

/// Spreadsheets write failed cells as `#N/A` or `#DIV/0!`, which must not pass for comments.
fn is_cell_error(text: &str) -> bool {
    ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"].iter().any(|e| text.starts_with(e))
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t', '"']);
    line.starts_with(COMMENT_MARKS) && !is_cell_error(line)
}

fn uncommented(line: &str) -> &str {
    match line.find('#') {
        _ if is_comment(line) => "",
        Some(at) if line[..at].ends_with([' ', '\t']) && !is_cell_error(&line[at..]) => &line[..at],
        _ => line,
    }
}
