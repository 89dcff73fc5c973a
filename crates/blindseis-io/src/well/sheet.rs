//! The columns of a well's file, before anything is known of what they hold.

use super::{names, units};
use crate::Error;

/// A line that is not blank.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    pub(super) text: &'a str,
}

#[derive(Debug, Default)]
pub(super) struct WellFile {
    /// Only LAS can have several.
    pub(super) sheets: Vec<Sheet>,
    /// Why a sheet was left out. That matters only if what is wanted is in none of the others.
    pub(super) damage: Option<String>,
    /// The height of the depths' zero above sea level, in metres.
    pub(super) elevation_m: Option<f64>,
    /// The name of the well, if the file gives one.
    pub(super) well: Option<String>,
    pub(super) used: UsedOptions,
}

/// Which options had anything to act on in a file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct UsedOptions {
    /// Whether it has a column of well names.
    pub well: bool,
    /// The names of the curves that were given a unit.
    pub units: Vec<String>,
}

/// Columns that share their rows. The first is the index.
#[derive(Debug, Clone, Default)]
pub(super) struct Sheet {
    pub(super) columns: Vec<Column>,
    /// The line on which each row begins.
    pub(super) lines: Vec<usize>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) unit: String,
    /// NaN for each null, and for anything that is no number.
    pub(super) values: Vec<f64>,
    /// The cells as they were written, if the column names wells.
    pub(super) texts: Vec<String>,
    /// The first cell that is neither a number nor a null, and its line.
    pub(super) unreadable: Option<(usize, String)>,
}

impl WellFile {
    /// The error for a file that lacks `what`.
    pub(super) fn lacks(&self, what: &str, cure: &'static str) -> Error {
        if let Some(damage) = &self.damage {
            return Error::unsuitable(damage, "give every curve one value at every depth");
        }
        let names: Vec<&str> = self
            .sheets
            .iter()
            .flat_map(|sheet| &sheet.columns)
            .map(|column| column.name.as_str())
            .collect();
        Error::unsuitable(
            format!("there is no {what} with values among the curves [{:.400}]", names.join(", ")),
            cure,
        )
    }
}

impl Sheet {
    /// Adds a row with one of the `cells` for each column. `number` reads a cell.
    pub(super) fn push(
        &mut self,
        line: usize,
        cells: &[&str],
        number: impl Fn(&str) -> Option<f64>,
    ) {
        self.lines.push(line);
        for (column, &cell) in self.columns.iter_mut().zip(cells) {
            let value = number(cell);
            if value.is_none() && column.unreadable.is_none() && !is_null(cell) {
                column.unreadable = Some((line, cell.into()));
            }
            column.values.push(value.unwrap_or(f64::NAN));
            // The name is looked up only once, at the first row.
            if !column.texts.is_empty()
                || self.lines.len() == 1 && names::is_among(&column.name, names::WELL)
            {
                column.texts.push(cell.into());
            }
        }
    }

    /// The first column with any value that has one of the `names`, which are tried in their order.
    pub(super) fn find(&self, names: &[&str]) -> Option<&Column> {
        let filled = || self.columns.iter().filter(|column| column.has_values());
        names.iter().find_map(|name| filled().find(|column| column.is_named(name)))
    }

    /// Keeps the rows that are `wanted`.
    pub(super) fn retain(&mut self, wanted: &[bool]) {
        fn retain<T>(items: &mut Vec<T>, wanted: &[bool]) {
            let mut wanted = wanted.iter();
            items.retain(|_| wanted.next() == Some(&true));
        }
        retain(&mut self.lines, wanted);
        for column in &mut self.columns {
            retain(&mut column.values, wanted);
            retain(&mut column.texts, wanted);
            column.unreadable.take_if(|(line, _)| self.lines.binary_search(line).is_err());
        }
    }
}

impl Column {
    pub(super) fn new(name: &str, unit: &str) -> Self {
        // A depth's unit may name its datum, as in `m MSL`, and that outranks the name.
        let is_depth = [names::MEASURED, names::VERTICAL, names::SUBSEA]
            .iter()
            .any(|names| names::is_among(name, names));
        let (name, unit) = match unit
            .trim()
            .split_once([' ', ','])
            .filter(|(length, _)| units::length(length).is_some())
        {
            Some((length, datum))
                if is_depth && names::is_among(datum, &["msl", "ss", "subsea", "tvdss"]) =>
            {
                ("TVDSS", length)
            }
            Some((length, datum)) if is_depth && names::is_among(datum, &["tvd"]) => {
                ("TVD", length)
            }
            Some((length, datum))
                if names::is_among(datum, &["kb", "rkb", "rt", "md", "mdrt", "mdkb"]) =>
            {
                (name, length)
            }
            _ => (name, unit),
        };
        Self { name: name.trim().into(), unit: unit.trim().into(), ..Self::default() }
    }

    pub(super) fn has_values(&self) -> bool {
        self.values.iter().any(|value| value.is_finite())
    }

    /// Whether it has this `name`, in any case and with any marks, or does once its unit is added.
    pub(super) fn is_named(&self, name: &str) -> bool {
        let (own, name) = (names::key(&self.name), names::key(name));
        own == name || own + &names::key(&self.unit) == name
    }

    /// The values times the factor that `unit` gives for its own.
    pub(super) fn converted(&self, unit: fn(&str) -> Option<f64>) -> Result<Vec<f64>, Error> {
        let factor = unit(&self.unit).ok_or_else(|| self.unknown_unit())?;
        Ok(self.values.iter().map(|value| value * factor).collect())
    }

    pub(super) fn unknown_unit(&self) -> Error {
        let problem = match self.unit.as_str() {
            "" => "is not stated".into(),
            unit => format!("is '{unit:.40}', which is not known for such a curve"),
        };
        Error::unsuitable(
            format!("the unit of {:.40} {problem}", self.name),
            "state it with --unit NAME=UNIT, as m, ft, ms, s, us/ft, us/m, m/s, g/cm3 or kg/m3",
        )
    }
}

/// Whether a depth or a time stands for a missing one, besides the file's own null.
pub(super) fn is_null_value(value: f64) -> bool {
    [-999.0, -999.99, -9999.0, -9999.25, -99_999.0, -999_999.0].contains(&value)
        || value.abs() >= 1e9
}

/// Whether a cell that is no number stands for a missing one.
pub(super) fn is_null(cell: &str) -> bool {
    // A spreadsheet writes a formula that failed as `#N/A` or `#DIV/0!`.
    cell.starts_with('#')
        || ["", "na", "nan", "null", "none", "undef", "undefined"]
            .contains(&names::key(cell).as_str())
}

/// Splits at `mark`, or else at blanks, but not within quotes.
pub(super) fn cells(line: &str, mark: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let cells = line.split(|c: char| {
        quoted ^= c == '"';
        !quoted && mark.map_or(c.is_whitespace(), |mark| c == mark)
    });
    cells
        .filter(|cell| mark.is_some() || !cell.is_empty())
        .map(|cell| cell.trim().trim_matches(['"', '\'']).trim())
        .collect()
}

/// The message for a line whose count of `values` is not the count of `columns`.
pub(super) fn width_mismatch(values: usize, columns: usize) -> String {
    format!("it has {values} values, which do not fit {columns} curves")
}
