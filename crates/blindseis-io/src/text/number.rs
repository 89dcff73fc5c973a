//! Numbers with either decimal mark.

use crate::Error;

/// The decimal mark of a table. The other mark may group thousands.
#[derive(Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// Settles the mark from the cells and their line numbers. `1,234` alone proves nothing, but
    /// spreadsheets separate with semicolons just where the comma is decimal.
    pub fn of<'a>(
        cells: impl Iterator<Item = (usize, &'a str)>,
        semicolons: bool,
    ) -> Result<Self, Error> {
        let (mut point, mut comma, mut unclear) = (None, None, None);
        for (line, cell) in cells {
            if !cell.contains(',') && (point.is_some() || !cell.contains('.')) {
                continue;
            }
            match (Self::Point.parse(cell), Self::Comma.parse(cell)) {
                (Some(_), None) => point = point.or(Some((line, cell))),
                (None, Some(_)) => comma = comma.or(Some((line, cell))),
                (Some(_), Some(_)) if cell.contains(',') => {
                    unclear = unclear.or(Some((line, cell)))
                }
                _ => {}
            }
        }
        match (point, comma, unclear) {
            (Some((other, point)), Some((line, comma)), _) => Err(Error::line(
                line,
                format!("'{comma}' has a decimal comma, but '{point}' on line {other} a point"),
                "use one decimal mark throughout",
            )),
            (None, Some(_), _) => Ok(Self::Comma),
            (None, None, Some(_)) if semicolons => Ok(Self::Comma),
            (None, None, Some((line, cell))) => Err(Error::line(
                line,
                format!("the comma in '{cell}' may mark decimals or thousands"),
                "write the numbers with a decimal point and no grouping",
            )),
            _ => Ok(Self::Point),
        }
    }

    /// The value of a cell. Fortran's `D` may stand for `E`.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (mark, group) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if let Some(value) = cell.parse().ok().filter(|_| mark == '.' || !cell.contains('.')) {
            return Some(value);
        }
        let (whole, rest) = cell.split_at(cell.find(mark).unwrap_or(cell.len()));
        let groups = [group, ' ', '\''];
        if rest.contains(groups) || (whole.contains(groups) && !is_grouped(whole, groups)) {
            return None;
        }
        let plain = cell.chars().filter(|c| !groups.contains(c)).map(|c| match c {
            ',' => '.',
            'd' | 'D' => 'e',
            other => other,
        });
        plain.collect::<String>().parse().ok()
    }
}

/// Whether a word is a number under either mark.
pub fn is_number(word: &str) -> bool {
    Decimal::Point.parse(word).or_else(|| Decimal::Comma.parse(word)).is_some()
}

/// Rounds to 12 digits, which removes the noise that arithmetic leaves in a decimal time.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

fn is_grouped(whole: &str, marks: [char; 3]) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(marks);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0');
    groups.next().is_some_and(|group| digits(group) && leads(group))
        && groups.all(|group| digits(group) && group.len() == 3)
}
