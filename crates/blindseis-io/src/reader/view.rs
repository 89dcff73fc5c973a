//! Reading only some of the traces.

use super::Reader;
use crate::selection::{is_selected, may_be_selected, nothing_selected};
use crate::{Block, Error, Format, HeaderKey, Layout, Subset, header, npy};

/// Some traces of the source, presented as if they were all.
pub(super) struct View {
    pub(super) layout: Layout,
    /// `None` for a pipe, whose traces are selected as they come.
    pub(super) subset: Option<Subset>,
    /// The index of the next one.
    pub(super) next: u64,
}

impl Reader {
    /// The traces of a file that it presents: all, or those that were selected or [shown](Self::show). A pipe gives none.
    pub fn subset(&self) -> Subset {
        match (&self.view, self.records.layout.traces) {
            (Some(view), _) => view.subset.clone().unwrap_or_default(),
            (None, Some(traces)) if self.is_seekable() => Subset::whole(traces),
            (None, _) => Subset::default(),
        }
    }

    /// From now on presents these traces of the file as if they were all, in place of any selection. It goes to the first.
    ///
    /// # Errors
    /// If the input is a pipe, or lacks one of the traces.
    pub fn show(&mut self, subset: Subset) -> Result<(), Error> {
        self.seek_trace(0)?;
        let (count, stored) = (subset.traces(), self.records.layout.traces.unwrap_or(0));
        if count == 0 || subset.number(count - 1) >= stored {
            let cure = "check that it has not changed since they were chosen";
            return Err(Error::unsuitable("the input lacks the chosen traces", cure));
        }
        // SEG-Y keeps the whole file's interval, so traces that state another are still warned of.
        if self.records.layout.format == Format::Segy {
            let stated =
                self.records.layout.order.unsigned(&self.stored_header(0)?, header::INTERVAL);
            self.interval = self.interval.or(Some(stated).filter(|&us| us != 0));
        }
        let first = self.stored_header(subset.number(0))?;
        let mut layout = self.records.layout.of_subset(Some(count), &first);
        layout.record_starts =
            layout.record_starts.iter().map(|&start| subset.count_below(start)).collect();
        self.view = Some(View { layout, subset: Some(subset), next: 0 });
        self.seek_trace(0)
    }

    /// A field of one trace of a file, without reading its samples or moving on. `None` if there is no such header.
    ///
    /// # Errors
    /// If reading fails.
    pub fn header_value(&mut self, trace: u64, key: HeaderKey) -> Result<Option<i64>, Error> {
        let layout = self.layout();
        if !self.is_seekable() || !layout.has_trace_headers() || Some(trace) >= layout.traces {
            return Ok(None);
        }
        let subset = self.view.as_ref().and_then(|view| view.subset.as_ref());
        let number = subset.map_or(trace, |subset| subset.number(trace));
        let header = self.stored_header(number)?;
        self.source.seek(self.records.offset(self.next))?;
        Ok(Some(self.records.layout.header_value(number, &header, key)))
    }

    /// Applies the options' selection: to a file in one pass over its headers, and to a pipe as it is read.
    pub(super) fn select(mut self) -> Result<Self, Error> {
        let ranges = self.options.select.clone();
        let key = ranges.iter().find_map(|range| range.key);
        if let Some(key) = key.filter(|_| !self.layout().has_trace_headers()) {
            let cause = format!("{} input has no trace headers, so no {key}", self.layout().format);
            return Err(Error::unsuitable(cause, "select by number, as in trace=1:100"));
        }
        // This may turn a pipe into a file.
        if self.records.fortran.is_some() {
            npy::rearrange(&mut self.source, &mut self.records)?;
        }
        if !self.is_seekable() {
            self.view = Some(View { layout: self.layout().clone(), subset: None, next: 0 });
            if self.hold(1)? == 0 {
                return Err(nothing_selected(&ranges));
            }
            let layout = self.records.layout.of_subset(None, self.held.headers());
            self.view = Some(View { layout, subset: None, next: 1 });
            return Ok(self);
        }

        let (mut subset, stored) = (Subset::default(), self.layout().traces.unwrap_or(0));
        for number in (0..stored).filter(|&number| may_be_selected(&ranges, number)) {
            if key.is_none()
                || is_selected(&ranges, number, &self.stored_header(number)?, &self.records.layout)
            {
                subset.push(number);
            }
        }
        if subset.traces() == 0 {
            return Err(nothing_selected(&ranges));
        }
        self.show(subset).map(|()| self)
    }

    /// The headers of a file's trace, whether or not it is presented. The source is left after them.
    fn stored_header(&mut self, number: u64) -> Result<Vec<u8>, Error> {
        self.source.peek(self.records.offset(number), self.records.layout.header_bytes as u64)
    }

    /// The index of the next trace among those that are presented.
    pub(super) fn position(&self) -> u64 {
        self.view.as_ref().map_or(self.next, |view| view.next)
    }

    /// Like [`read_chunks`](Self::read_chunks), for the traces that are presented.
    pub(super) fn read_shown(&mut self, max_traces: usize, block: &mut Block) -> Result<(), Error> {
        while let Some(View { subset, next, .. }) = &self.view {
            let (before, mut wanted) = (block.traces, max_traces);
            if let Some(subset) = subset {
                let Some(adjacent) = subset.adjacent(*next) else { return Ok(()) };
                wanted = wanted.min(before + (adjacent.end - adjacent.start) as usize);
                if adjacent.start != self.next {
                    (self.next, self.suspect) = (adjacent.start, None);
                    self.source.seek(self.records.offset(self.next))?;
                }
            }
            self.read_chunks(wanted, block)?;
            block.samples.truncate(block.traces * self.layout().samples);
            if let Some(view) = &mut self.view {
                view.next += (block.traces - before) as u64;
            }
            if block.traces >= max_traces || block.traces < wanted {
                return Ok(());
            }
        }
        self.read_chunks(max_traces, block)
    }
}
