//! What the user knows of a well's files.

use super::names::key;
use super::sheet::{Sheet, WellFile};
use crate::Error;

/// What the user states about logs and checkshots, so that no file needs editing. The default states nothing.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct WellOptions {
    /// The curve of slowness or velocity. Default: by the usual mnemonics.
    pub sonic: Option<String>,
    /// The curve of density. Default: by the usual mnemonics.
    pub density: Option<String>,
    /// The column of two-way time. Default: by the usual names.
    pub twt: Option<String>,
    /// The column of one-way time, in its place.
    pub owt: Option<String>,
    /// The well to take from a table of several.
    pub well: Option<String>,
    /// Pairs of a curve's or a column's name and its unit, where the file states none or a wrong one.
    pub units: Vec<(String, String)>,
    /// The height in metres of the measured depth's zero above sea level. Default: as a LAS header states it.
    pub elevation_m: Option<f64>,
}

impl WellOptions {
    /// Gives the curves their stated units, and leaves only the rows of one well.
    pub(super) fn apply(&self, file: &mut WellFile) -> Result<(), Error> {
        for sheet in &mut file.sheets {
            for (name, unit) in &self.units {
                for column in sheet.columns.iter_mut().filter(|column| column.is_named(name)) {
                    column.unit.clone_from(unit);
                    file.used.units.push(name.clone());
                }
            }
            if self.pick_well(sheet)? {
                file.used.well = true;
                let mut names = sheet.columns.iter().flat_map(|column| &column.texts);
                file.well = file.well.take().or(names.find(|name| !name.is_empty()).cloned());
            }
        }
        Ok(())
    }

    /// Whether the `sheet` names its wells.
    fn pick_well(&self, sheet: &mut Sheet) -> Result<bool, Error> {
        let Some(column) = sheet.columns.iter().find(|column| !column.texts.is_empty()) else {
            return Ok(false);
        };
        // A spreadsheet may name each well only in its first row.
        let (mut of_rows, mut current) = (Vec::new(), "");
        for text in &column.texts {
            current = if text.is_empty() { current } else { text };
            of_rows.push(current);
        }
        let mut wells: Vec<&str> =
            of_rows.iter().copied().filter(|well| !well.is_empty()).collect();
        wells.sort_unstable();
        wells.dedup();

        let list = format!("{:.400}", wells.join(", "));
        let Some(wanted) = &self.well else {
            return match wells.len() {
                0 | 1 => Ok(true),
                count => Err(Error::unsuitable(
                    format!("the table holds {count} wells [{list}]"),
                    "pick one with --well",
                )),
            };
        };
        // `A-1` and `A 1` are one well, unless the table has both.
        let alike: Vec<&str> =
            wells.iter().copied().filter(|well| key(well) == key(wanted)).collect();
        let chosen = match alike[..] {
            [only] => only,
            _ if wells.contains(&wanted.as_str()) => wanted,
            _ => {
                return Err(Error::unsuitable(
                    format!("no well is named {wanted:.40} among [{list}]"),
                    "pick one of them with --well",
                ));
            }
        };
        let rows: Vec<bool> = of_rows.iter().map(|well| *well == chosen).collect();
        sheet.retain(&rows);
        Ok(true)
    }
}
