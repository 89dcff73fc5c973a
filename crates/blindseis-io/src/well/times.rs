//! Checkshots: a well's table of time against depth.

use blindseis_signal::merit::median;
use blindseis_signal::{Warning, WarningCode, Warnings};

use super::depths::Depths;
use super::options::WellOptions;
use super::sheet::{Column, Sheet, UsedOptions, WellFile, is_null_value};
use super::{names, units};
use crate::Error;

/// Tolerance between two times at nearly one depth, since first breaks are picked to a few milliseconds.
const PICK_ERROR_MS: f64 = 4.0;
const NAME_THEM: &str = "name the columns md and twt or owt, with units, as in md_m,twt_ms, or name the time's with --twt or --owt";

/// A well's checkshots: two-way times that rise with depth.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Checkshots {
    /// Each kind of depth that the file gives. Those of the first kind are all finite.
    pub depths: Depths,
    /// The two-way time of each row.
    pub times_ms: Vec<f64>,
    /// The name of the column of times.
    pub name: String,
    /// The name of the well, if the file gives one.
    pub well: Option<String>,
    /// Rows that were left out, and columns of time that disagree.
    pub warnings: Warnings,
    /// Which options had anything to act on.
    #[doc(hidden)]
    pub used: UsedOptions,
}

impl Checkshots {
    pub(super) fn of(file: &WellFile, options: &WellOptions) -> Result<Self, Error> {
        for sheet in &file.sheets {
            let Some((column, _)) = time_column(sheet, options) else { continue };
            if Depths::named_in(sheet)?.0.is_empty() {
                continue;
            }
            let depth_names = [names::MEASURED, names::VERTICAL, names::SUBSEA].concat();
            let index = sheet.find(&depth_names).unwrap_or(column);
            let mut sheet = sheet.clone();
            let mut warnings = Warnings::from_iter(drop_nulls(&mut sheet, [index, column])?);
            let (depths, times_ms) =
                (Depths::named_in(&sheet)?, two_way_ms(&sheet, options)?.unwrap_or_default());
            let Some((_, first_kind)) = depths.iter().next() else { continue };
            require_rising(first_kind, &times_ms, &sheet.lines)?;
            if options.twt.is_none() && options.owt.is_none() {
                warnings.extend(warning_of_other_times(&sheet, &column.name, &times_ms));
            }
            return Ok(Self {
                depths,
                times_ms,
                name: column.name.clone(),
                well: file.well.clone(),
                warnings,
                used: file.used.clone(),
            });
        }
        if file.sheets.iter().any(|sheet| time_column(sheet, options).is_some()) {
            return Err(
                file.lacks("depth", "name its column md, tvd or tvdss, with a unit, as in md_m")
            );
        }
        Err(file.lacks("one-way or two-way time", NAME_THEM))
    }
}

/// The column of times, and the factor that makes them two-way.
pub(super) fn time_column<'a>(
    sheet: &'a Sheet,
    options: &WellOptions,
) -> Option<(&'a Column, f64)> {
    let find = |names: &[&str], factor: f64| Some((sheet.find(names)?, factor));
    match (&options.twt, &options.owt) {
        (Some(name), _) => find(&[name], 1.0),
        (None, Some(name)) => find(&[name], 2.0),
        (None, None) => find(names::TWO_WAY, 1.0).or_else(|| find(names::ONE_WAY, 2.0)),
    }
}

/// The two-way times of a `sheet`, if it has any.
pub(super) fn two_way_ms(sheet: &Sheet, options: &WellOptions) -> Result<Option<Vec<f64>>, Error> {
    let Some((column, ways)) = time_column(sheet, options) else { return Ok(None) };
    in_two_way_ms(column, ways).map(Some)
}

fn in_two_way_ms(column: &Column, ways: f64) -> Result<Vec<f64>, Error> {
    // Some programs write time below the datum as negative.
    let factor = if is_negative(column) { -ways } else { ways };
    Ok(column.converted(units::time)?.into_iter().map(|ms| factor * ms).collect())
}

/// A warning if another column of the `sheet` gives other times than those of the one that was `taken`.
fn warning_of_other_times(sheet: &Sheet, taken: &str, times_ms: &[f64]) -> Option<Warning> {
    sheet.columns.iter().find_map(|column| {
        let is_among = |names: &[&str]| names::is_among(names::without_run(&column.name), names);
        let (_, ways) = [(names::TWO_WAY, 1.0), (names::ONE_WAY, 2.0)].into_iter().find(|(names, _)| is_among(names))?;
        let own_ms = in_two_way_ms(column, ways).ok()?;
        let differences = own_ms.iter().zip(times_ms).map(|(own, taken)| (own - taken).abs());
        let apart_ms = median(differences.filter(|ms| ms.is_finite()));
        (apart_ms > PICK_ERROR_MS).then(|| {
            let cause = format!(
                "the times are taken from {taken:.40}, but {:.40} differs from it by {apart_ms:.0} ms",
                column.name
            );
            Warning::new(WarningCode::ConflictingTimes, cause).with_cure("name the right one with {twt} or {owt}")
        })
    })
}

fn is_negative(column: &Column) -> bool {
    median(
        column.values.iter().copied().filter(|value| value.is_finite() && !is_null_value(*value)),
    ) < 0.0
}

/// Leaves out the rows in which one of two `columns` is null, and returns a warning that names them.
fn drop_nulls(sheet: &mut Sheet, columns: [&Column; 2]) -> Result<Option<Warning>, Error> {
    let mut is_whole = vec![true; sheet.lines.len()];
    for column in columns {
        if let Some((line, cell)) = &column.unreadable {
            return Err(Error::line(
                *line,
                format!("{:.40} is '{cell:.40}'", column.name),
                "put a number there, or leave it empty",
            ));
        }
        // Among negative values, one near -999 may be true.
        let are_negative = is_negative(column);
        for (is_whole, &value) in is_whole.iter_mut().zip(&column.values) {
            *is_whole &= value.is_finite()
                && (!is_null_value(value) || are_negative && value.abs() < 1000.0);
        }
    }
    let first = is_whole.iter().position(|&is_whole| !is_whole).map(|row| sheet.lines[row]);
    let count = is_whole.iter().filter(|&&is_whole| !is_whole).count();
    sheet.retain(&is_whole);
    let Some(line) = first else { return Ok(None) };
    let cause = format!(
        "the table of times has a null in {count} of its rows, first on line {line}, and those are left out"
    );
    Ok(Some(Warning::new(WarningCode::NullCheckshots, cause)))
}

fn require_rising(depths: &[f64], times_ms: &[f64], lines: &[usize]) -> Result<(), Error> {
    let mut rows: Vec<usize> = (0..times_ms.len()).collect();
    // At one depth the later time comes first, so that two that disagree are a fall too.
    rows.sort_by(|&a, &b| {
        depths[a].total_cmp(&depths[b]).then(times_ms[b].total_cmp(&times_ms[a]))
    });
    let Some((&(mut above), lower)) = rows.split_first() else { return Ok(()) };
    for &below in lower {
        // Two runs of a survey repeat a depth, and each has its own error.
        let allowed =
            if depths[above] == depths[below] { 2.0 * PICK_ERROR_MS } else { PICK_ERROR_MS };
        // Each row is compared with the latest time above it, so that many small falls add up.
        if times_ms[below] >= times_ms[above] {
            above = below;
        } else if times_ms[below] < times_ms[above] - allowed {
            let [(top, early), (base, late)] =
                [above, below].map(|row| (depths[row], times_ms[row]));
            let cause = format!(
                "time falls with depth, to {late:.1} ms at {base:.1} m from {early:.1} ms at {top:.1} m on line {}",
                lines[above]
            );
            return Err(Error::line(
                lines[below],
                cause,
                "correct or delete the wrong row, or keep the rows of one well",
            ));
        }
    }
    Ok(())
}
