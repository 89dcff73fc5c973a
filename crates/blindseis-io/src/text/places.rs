//! Columns that say where each row's trace lies, as interpretation systems put them before its samples.

use blindseis_signal::{Warning, WarningCode};

use super::{Role, Table};
use crate::Error;

/// Takes the columns of inlines, crosslines and coordinates out of the `traces`, and returns a warning that says so.
///
/// They show that each row is a trace, so without `transposed` the table is refused.
pub fn leave_out(
    table: &Table,
    traces: &mut Vec<usize>,
    transposed: bool,
) -> Result<Option<Warning>, Error> {
    let mut places: Vec<usize> =
        traces.iter().copied().filter(|&column| table.role(column) == Role::Place).collect();
    if !table.named && table.rows() > 3 && traces.last().is_some_and(|&last| !is_whole(table, last))
    {
        places = traces
            .iter()
            .copied()
            .take_while(|&column| is_whole(table, column) && numbers_lines(table, column))
            .collect();
        // One such column is as likely to count the samples.
        if places.len() < 2 {
            return Ok(None);
        }
    }
    if places.is_empty() {
        return Ok(None);
    }
    let numbers: Vec<String> = places.iter().map(|column| (column + 1).to_string()).collect();
    let found =
        format!("columns {} hold line numbers or coordinates, and not samples", numbers.join(", "));
    if !table.columns(|role| matches!(role, Role::Time(_))).is_empty() {
        return Err(Error::unsuitable(
            format!("{found}, so each row is one sample"),
            "export the traces as SEG-Y, or with a column for each",
        ));
    }
    if !transposed {
        return Err(Error::unsuitable(found, "give --transpose if each row is a trace"));
    }
    traces.retain(|column| !places.contains(column));
    Ok(Some(Warning::new(WarningCode::UnusedColumn, format!("{found}, so they are left out"))))
}

fn is_whole(table: &Table, column: usize) -> bool {
    table.values(column).is_ok_and(|values| values.iter().all(|value| value.fract() == 0.0))
}

/// Line numbers are positive, and at least half of their steps are one and the same.
fn numbers_lines(table: &Table, column: usize) -> bool {
    let values = table.values(column).unwrap_or_default();
    let steps: Vec<f64> = values.array_windows().map(|[above, below]| below - above).collect();
    let usual = blindseis_signal::merit::median(steps.iter().copied());
    values.iter().all(|&value| value >= 1.0)
        && 2 * steps.iter().filter(|&&step| step == usual).count() >= steps.len()
}
