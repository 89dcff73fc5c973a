//! The kind of record, as far as the headers show it.

use blindseis_field::Record;
use blindseis_io::{Format, Layout, Reader};

use super::error::Error;
use super::fields::{Header, headers};
use crate::StationKeys;

/// The leading traces whose headers are looked at.
const LEAD_TRACES: usize = 64;

/// Judges by the leading traces' headers, by whether they number a cube's bins, and by SEG-Y's sorting code.
/// That comes last, since a file often keeps the code of the one that it was made from. [`Record::Auto`] if they
/// show nothing, or disagree.
pub(super) fn of(reader: &mut Reader, is_binned: bool) -> Result<Record, Error> {
    let traces = if reader.layout().has_trace_headers() { LEAD_TRACES } else { 0 };
    let lead = headers(&reader.read_traces(0..traces)?, &StationKeys::default())?;
    Ok(from_headers(reader.layout(), &lead, is_binned))
}

fn from_headers(layout: &Layout, lead: &[Header], is_binned: bool) -> Record {
    let within_a_shot = |[a, b, c]: &&[Header; 3]| {
        let one_record = a.record != 0.0 && a.record == c.record;
        let steady = (b.offset - a.offset) * (c.offset - b.offset) > 0.0;
        one_record && steady && (a.cmp == 0.0 || a.cmp != c.cmp)
    };
    let is_majority = |count: usize| 2 * count > lead.len();
    let shots = layout.format() == Format::Seg2
        || is_majority(lead.array_windows().filter(within_a_shot).count());
    let stacked = is_binned || is_majority(lead.iter().filter(|header| header.fold > 1.0).count());
    // One towed channel has a new record on each trace, always at the same offset. Stacks often state an offset of zero.
    let is_next_shot =
        |[a, b]: &[Header; 2]| b.record != a.record && b.offset == a.offset && b.offset != 0.0;
    let is_one_channel = lead.len() > 2 && lead.array_windows().all(is_next_shot);
    match (shots, stacked, layout.sorting_code()) {
        (true, true, _) => Record::Auto,
        (true, false, _) | (false, false, Some(5 | 6)) => Record::Shots,
        (false, true, _) | (false, false, Some(4)) => Record::Stack,
        (false, false, Some(3)) => Record::Profile,
        (false, false, _) if is_one_channel => Record::Profile,
        // The other codes are for gathers that may be raw or migrated, or are what programs write by default.
        (false, false, _) => Record::Auto,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::Section;

    #[test]
    fn shots_need_offsets_that_change_within_a_record_and_a_stack_needs_fold_or_bins() {
        let layout = Layout::of_section(&Section::new(vec![1.0; 4], 4, 4.0).unwrap());
        let record = |binned: bool, values: fn(i64) -> [i64; 4]| {
            let fields = |values: [i64; 4]| {
                let [record, cmp, offset, fold] = values.map(|value| value as f64);
                Header { record, cmp, offset, fold, ..Header::default() }
            };
            from_headers(&layout, &(0..48).map(values).map(fields).collect::<Vec<_>>(), binned)
        };
        assert_eq!(record(false, |k| [1 + k / 12, 0, 25 * (k % 12), 1]), Record::Shots);
        assert_eq!(record(false, |k| [7, 100 + k, 500 + k % 2, 30]), Record::Stack);
        // Summing adjacent channels gives a shot a fold.
        assert_eq!(record(false, |k| [7, 0, 25 * k, 2]), Record::Auto);
        assert_eq!(record(false, |k| [7, 100 + k, 100 + 25 * (k % 2), 1]), Record::Auto);
        assert_eq!(record(true, |k| [7, 100 + k, 0, 0]), Record::Stack);
        // A CMP gather may be migrated, and a record number alone may be an inline's.
        assert_eq!(record(false, |k| [7, 100, 25 * k, 1]), Record::Auto);
        assert_eq!(record(false, |k| [7, 100 + k, 0, 1]), Record::Auto);
        // One channel at a constant offset, unless it has a fold or no offset.
        assert_eq!(record(false, |k| [1 + k, 100 + k, 64, 1]), Record::Profile);
        assert_eq!(record(false, |k| [1 + k, 100 + k, 64, 30]), Record::Stack);
        assert_eq!(record(false, |k| [1 + k, 100 + k, 0, 1]), Record::Auto);
    }
}
