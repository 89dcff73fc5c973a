//! Curves from LAS 1.2, 2.0 and 3.0, or from a table with a row of names.

use crate::Error;

/// One column, with NaN for each null and for anything that is no number.
#[derive(Debug, Clone)]
pub(crate) struct Curve {
    pub name: String,
    pub unit: String,
    pub values: Vec<f64>,
}

/// Each set of curves that shares an index, which comes first. Only LAS 3.0 has more than one.
pub(crate) fn parse(text: &str) -> Result<Vec<Vec<Curve>>, Error> {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let lines = lines.map(|line| line.trim_matches([' ', '\u{feff}', '\u{1a}'])).zip(1..);
    let lines: Vec<(&str, usize)> = lines.filter(|(line, _)| !line.trim().is_empty()).collect();
    if lines.iter().any(|(line, _)| line.starts_with('~')) {
        las(&lines)
    } else {
        Ok(vec![table(&lines)?])
    }
}

fn las(lines: &[(&str, usize)]) -> Result<Vec<Vec<Curve>>, Error> {
    let lines: Vec<_> = lines.iter().copied().filter(|(line, _)| !line.starts_with('#')).collect();
    let (mut sets, mut curves, mut null, mut mark, mut wrapped) =
        (Vec::new(), Vec::new(), -999.25, None, false);
    for section in lines.chunk_by(|_, (next, _)| !next.starts_with('~')) {
        let (title, rows) = (section[0].0.to_lowercase(), &section[1..]);
        let title = title.split([' ', '\t', '|', '[']).next().unwrap_or_default();
        let opens = |letter: &str| title.starts_with(letter) && !title.ends_with("_parameter");
        if title.ends_with("_data") || opens("~a") && !title.ends_with("_definition") {
            fill(&mut curves, rows, mark, wrapped, null)?;
            sets.push(std::mem::take(&mut curves));
        } else if title.ends_with("_definition") || opens("~c") {
            curves = rows
                .iter()
                .map(|(line, _)| field(line))
                .map(|[name, unit, _]| curve(name, unit))
                .collect();
        } else if opens("~v") || opens("~w") {
            for [name, unit, value] in rows.iter().map(|(line, _)| field(line)) {
                let value = if value.is_empty() { unit } else { value }.to_uppercase();
                match name.to_uppercase().as_str() {
                    "NULL" => null = value.parse().unwrap_or(null),
                    "WRAP" => wrapped = value.starts_with('Y'),
                    "DLM" => {
                        mark = [("COMMA", ','), ("TAB", '\t')]
                            .iter()
                            .find(|mark| mark.0 == value)
                            .map(|mark| mark.1)
                    }
                    _ => {}
                }
            }
        }
    }
    Ok(sets)
}

/// The name, unit and value of `NAME.UNIT VALUE : DESCRIPTION`.
fn field(line: &str) -> [&str; 3] {
    let (name, rest) =
        line.split(':').next().unwrap_or_default().split_once('.').unwrap_or((line, ""));
    let (unit, value) = rest.split_once([' ', '\t']).unwrap_or((rest, ""));
    [name, unit, value].map(str::trim)
}

/// Units are in a second row, or follow the name, as in `DT (us/ft)` and `twt_ms`.
fn table(lines: &[(&str, usize)]) -> Result<Vec<Curve>, Error> {
    let is_number = |cell: &str| number(cell).is_finite();
    // A row whose depth is a null still ends in a measurement, as a title does not.
    let numeric = |line: &str| {
        let cells: Vec<&str> =
            line.split([' ', '\t', ',', ';']).filter(|cell| !cell.is_empty()).collect();
        let measured = |cell: &&str| is_number(cell) && cell.contains('.');
        let nulled = line.contains([',', ';', '\t']) && cells.last().is_some_and(measured);
        !line.starts_with('#') && (nulled || cells.first().is_some_and(|cell| is_number(cell)))
    };
    let first = lines.iter().position(|(line, _)| numeric(line)).filter(|&first| first > 0);
    let first = first.ok_or_else(|| {
        Error::unsuitable(
            "it is neither LAS nor a table with names above its numbers",
            "name the columns, as in md_m,twt_ms",
        )
    })?;
    let mark = [';', '\t', ','].into_iter().find(|&mark| lines[first].0.contains(mark));
    let row = |at: usize| cells(lines[at].0.trim_start_matches('#'), mark);
    let named = |cell: &&str| {
        let (name, unit) = cell
            .split_once(['(', '['])
            .or_else(|| cell.split_once(['_', ' ']))
            .unwrap_or((cell, ""));
        curve(name.trim(), unit.trim_end_matches([')', ']']).trim())
    };
    let is_depth_unit = |cell: &&str| {
        ["m", "ft", "f", "feet"]
            .contains(&cell.trim_matches(['(', ')', '[', ']']).to_lowercase().as_str())
    };
    let mut curves: Vec<Curve> = if first > 1 && row(first - 1).iter().any(is_depth_unit) {
        let units = row(first - 1).into_iter().map(|unit| unit.trim_matches(['(', ')', '[', ']']));
        row(first - 2)
            .into_iter()
            .zip(units.chain(std::iter::repeat("")))
            .map(|(name, unit)| curve(name.strip_suffix(&format!("_{unit}")).unwrap_or(name), unit))
            .collect()
    } else {
        row(first - 1).iter().map(named).collect()
    };
    let rows: Vec<_> =
        lines[first..].iter().copied().filter(|(line, _)| !line.starts_with('#')).collect();
    fill(&mut curves, &rows, mark, false, -999.25)?;
    Ok(curves)
}

fn fill(
    curves: &mut [Curve],
    rows: &[(&str, usize)],
    mark: Option<char>,
    wrapped: bool,
    null: f64,
) -> Result<(), Error> {
    let (width, mut column) = (curves.len(), 0);
    for &(line, at) in rows {
        let mut cells = cells(line, mark);
        cells.truncate(
            width.max(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)),
        );
        if column + cells.len() > width
            || cells.len() < width
                && (!wrapped || at == rows[rows.len() - 1].1 && column + cells.len() < width)
        {
            let cause = format!("it has {} values, which do not fit {width} curves", cells.len());
            return Err(Error::line(at, cause, "give every curve one value at every depth"));
        }
        for (curve, value) in curves[column..].iter_mut().zip(cells.iter().map(|cell| number(cell)))
        {
            curve.values.push(if value == null { f64::NAN } else { value });
        }
        column = (column + cells.len()) % width.max(1);
    }
    Ok(())
}

/// Splits at `mark`, or else at blanks, but not within quotes.
fn cells(line: &str, mark: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let cells = line.split(|c: char| {
        quoted ^= c == '"';
        !quoted && mark.map_or(c.is_whitespace(), |mark| c == mark)
    });
    cells
        .filter(|cell| mark.is_some() || !cell.is_empty())
        .map(|cell| cell.trim().trim_matches('"'))
        .collect()
}

fn number(cell: &str) -> f64 {
    cell.trim_matches('"').replace(',', ".").parse().unwrap_or(f64::NAN)
}

fn curve(name: &str, unit: &str) -> Curve {
    Curve { name: name.into(), unit: unit.into(), values: Vec::new() }
}
