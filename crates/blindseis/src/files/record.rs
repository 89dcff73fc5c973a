//! The kind of record, as far as a file's headers show it.

use blindseis_field::Record;
use blindseis_io::{Block, Format, HeaderKey, Layout};

use crate::Error;

/// The leading traces whose headers are looked at.
pub(super) const LEAD_TRACES: usize = 64;

/// The fields of a trace header that show the kind of record.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fields {
    field_record: i64,
    midpoint: i64,
    offset: i64,
    /// How many traces were stacked to give this one.
    fold: i64,
}

/// The fields of each trace of `block`. There are none if it has no headers.
pub(super) fn fields(block: &Block) -> Result<Vec<Fields>, Error> {
    let keys: [HeaderKey; 4] = ["fldr".parse()?, "cdp".parse()?, "offset".parse()?, "nhs".parse()?];
    let of_trace = |trace: usize| {
        let [field_record, midpoint, offset, fold] = keys.map(|key| block.header_value(trace, key));
        Some(Fields {
            field_record: field_record?,
            midpoint: midpoint?,
            offset: offset?,
            fold: fold?,
        })
    };
    Ok((0..block.traces()).filter_map(of_trace).collect())
}

/// Judges by the `lead` traces' fields, by whether the headers number a cube's bins, and by SEG-Y's sorting code.
/// That comes last, since a file often keeps the code of the one that it was made from. [`Record::Auto`] if they
/// show nothing, or disagree.
pub(super) fn from_headers(layout: &Layout, lead: &[Fields], binned: bool) -> Record {
    let within_a_shot = |three: &&[Fields]| {
        let [a, b, c] = [three[0], three[1], three[2]];
        let one_record = a.field_record != 0 && a.field_record == c.field_record;
        let steady = (b.offset - a.offset).signum() * (c.offset - b.offset).signum() > 0;
        one_record && steady && (a.midpoint == 0 || a.midpoint != c.midpoint)
    };
    let most = |count: usize| 2 * count > lead.len();
    let shots =
        layout.format() == Format::Seg2 || most(lead.windows(3).filter(within_a_shot).count());
    let stacked = binned || most(lead.iter().filter(|fields| fields.fold > 1).count());
    match (shots, stacked) {
        (true, true) => return Record::Auto,
        (true, false) => return Record::Shots,
        (false, true) => return Record::Stack,
        (false, false) => {}
    }
    // The other codes are for gathers that may be raw or migrated, or are what programs write by default.
    match layout.sorting_code() {
        Some(3) => Record::Profile,
        Some(4) => Record::Stack,
        Some(5 | 6) => Record::Shots,
        _ => Record::Auto,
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
            let fields = |[field_record, midpoint, offset, fold]: [i64; 4]| Fields {
                field_record,
                midpoint,
                offset,
                fold,
            };
            from_headers(&layout, &(0..48).map(values).map(fields).collect::<Vec<_>>(), binned)
        };
        assert_eq!(record(false, |k| [1 + k / 12, 0, 25 * (k % 12), 1]), Record::Shots);
        assert_eq!(record(false, |k| [7, 100 + k, 500 + k % 2, 30]), Record::Stack);
        // Summing adjacent channels gives a shot a fold.
        assert_eq!(record(false, |k| [7, 0, 25 * k, 2]), Record::Auto);
        assert_eq!(record(false, |k| [7, 100 + k, 100 + 25 * (k % 2), 1]), Record::Auto);
        assert_eq!(record(true, |k| [7, 100 + k, 0, 0]), Record::Stack);
        // A midpoint gather may be migrated, and a record number alone may be an inline's.
        assert_eq!(record(false, |k| [7, 100, 25 * k, 1]), Record::Auto);
        assert_eq!(record(false, |k| [7, 100 + k, 0, 1]), Record::Auto);
    }
}
