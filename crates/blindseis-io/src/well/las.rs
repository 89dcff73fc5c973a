//! LAS 1.2, 2.0 and 3.0.

use super::sheet::{Column, Line, Sheet, WellFile, cells, width_mismatch};
use super::{names, units};

/// A line that begins with `~`, and those under it.
struct Section<'a> {
    /// The title's first word in lower case, without the `~`.
    name: String,
    /// In LAS 3.0, the name of the section that defines a table's columns.
    link: Option<String>,
    lines: &'a [Line<'a>],
}

/// `NAME.UNIT VALUE : DESCRIPTION`.
struct Field<'a> {
    name: &'a str,
    unit: &'a str,
    value: &'a str,
}

/// What the headers say of all the tables.
struct Header {
    null: f64,
    mark: Option<char>,
    wrapped: bool,
    /// That of `STRT`, which stands in if the index has none.
    index_unit: String,
    elevation_m: Option<f64>,
    well: Option<String>,
}

/// A table that is damaged is left out, since it may be one of cores or tops that nobody needs.
pub(super) fn parse(lines: &[Line<'_>]) -> WellFile {
    let lines: Vec<Line<'_>> =
        lines.iter().copied().filter(|line| !line.text.starts_with('#')).collect();
    let chunks = lines.chunk_by(|_, next| !next.text.starts_with('~'));
    let sections: Vec<Section<'_>> =
        chunks.filter(|chunk| chunk[0].text.starts_with('~')).map(Section::of).collect();
    let header = Header::of(&sections);

    let mut file = WellFile {
        elevation_m: header.elevation_m,
        well: header.well.clone(),
        ..WellFile::default()
    };
    for (at, section) in sections.iter().enumerate() {
        let Some(definition) = section.definition_among(&sections[..at], &sections[at + 1..])
        else {
            continue;
        };
        match header.sheet(definition, section) {
            Ok(sheet) => file.sheets.push(sheet),
            // Damage to the main table outranks damage to a linked one.
            Err(damage) if section.link.is_none() || file.damage.is_none() => {
                file.damage = Some(damage)
            }
            Err(_) => {}
        }
    }
    file
}

impl<'a> Section<'a> {
    fn of(lines: &'a [Line<'a>]) -> Self {
        let title = lines[0].text[1..].to_lowercase();
        let first_word = |text: &str| {
            text.split([' ', '\t', '|']).find(|word| !word.is_empty()).map(String::from)
        };
        let link = title.split_once('|').and_then(|(_, link)| first_word(link));
        Self { name: first_word(&title).unwrap_or_default(), link, lines: &lines[1..] }
    }

    /// The section that defines this one's columns, if this is a table. It is among the `earlier` ones.
    ///
    /// The standard goes by a title's first letter, but files add sections such as `~Comments` and `~Annotations`. So the
    /// letter alone counts only if no section has the whole word.
    fn definition_among<'b>(&self, earlier: &'b [Self], later: &[Self]) -> Option<&'b Self> {
        let last =
            |wanted: &dyn Fn(&str) -> bool| earlier.iter().rfind(|section| wanted(&section.name));
        let curves = || {
            last(&|name| name == "c" || name.starts_with("curv") || name.starts_with("log_def"))
                .or_else(|| last(&|name| name.starts_with('c')))
        };
        if let Some(link) = &self.link {
            return last(&|name| name == link).or_else(|| {
                curves().filter(|_| link.starts_with("curv") || link.starts_with("log"))
            });
        }
        if let Some((kind, _)) = self.name.split_once("_data") {
            return last(&|name| name.starts_with(&format!("{kind}_def"))).or_else(curves);
        }
        let is_ascii = |section: &Self| section.name == "a" || section.name.starts_with("asc");
        let is_last_with_a = self.name.starts_with('a')
            && !later.iter().any(|section| section.name.starts_with('a'));
        (is_ascii(self) || is_last_with_a && !earlier.iter().any(is_ascii)).then(curves)?
    }

    fn fields(&self) -> impl Iterator<Item = Field<'a>> {
        self.lines.iter().map(|line| Field::of(line.text))
    }
}

impl<'a> Field<'a> {
    fn of(line: &'a str) -> Self {
        // A colon before the dot numbers a run, as in `DT:2.US/F`. One that a blank follows ends a name that has no dot.
        let head = line.split_once(": ").map_or(line, |(head, _)| head);
        let (name, rest) = head.split_once('.').unwrap_or((head, ""));
        let rest = rest.split(':').next().unwrap_or_default();
        let (unit, value) = rest.split_once([' ', '\t']).unwrap_or((rest, ""));
        Self { name: name.trim(), unit: unit.trim(), value: value.trim() }
    }

    /// The standard allows no blank before a unit, but people type one.
    fn unit(&self) -> &'a str {
        let first_word = self.value.split_whitespace().next().unwrap_or_default();
        if self.unit.is_empty() && units::is_known(first_word) { first_word } else { self.unit }
    }
}

impl Header {
    fn of(sections: &[Section<'_>]) -> Self {
        let mut header = Self {
            null: -999.25,
            mark: None,
            wrapped: false,
            index_unit: String::new(),
            elevation_m: None,
            well: None,
        };
        let is_header = |section: &&Section<'_>| {
            section.link.is_none()
                && (section.name.starts_with(['v', 'w', 'p']) || section.name.starts_with("log_p"))
        };
        for field in sections.iter().filter(is_header).flat_map(Section::fields) {
            let value =
                if field.value.is_empty() { field.unit } else { field.value }.to_uppercase();
            match names::key(field.name).as_str() {
                "null" => header.null = value.parse().unwrap_or(header.null),
                "wrap" => header.wrapped = value.starts_with('Y'),
                "dlm" if value == "COMMA" => header.mark = Some(','),
                "dlm" if value == "TAB" => header.mark = Some('\t'),
                // LAS 1.2 has the word itself here, and the name after the colon.
                "well" if value != "WELL" => {
                    header.well = Some(value).filter(|name| !name.is_empty())
                }
                "strt" => header.index_unit = field.unit().into(),
                name if names::ELEVATION.contains(&name) => {
                    let unit = if field.unit.is_empty() { &header.index_unit } else { field.unit };
                    // No ground is 30,000 feet high, so that is another program's null.
                    let height = value
                        .parse()
                        .ok()
                        .filter(|&height: &f64| height != header.null && height.abs() < 3e4)
                        .filter(|height| height.abs() != 999.25);
                    let in_metres =
                        height.zip(units::length(unit)).map(|(height, factor)| height * factor);
                    // `EREF` is the zero of the depths, which need not be the kelly bushing.
                    let by_rank = match name {
                        "eref" => [in_metres, header.elevation_m],
                        _ => [header.elevation_m, in_metres],
                    };
                    // A zero is often only a placeholder.
                    let mut stated = by_rank.into_iter().flatten();
                    header.elevation_m =
                        stated.clone().find(|&height| height != 0.0).or(stated.next());
                }
                _ => {}
            }
        }
        header
    }

    /// The rows of a `table`, or what is wrong with them.
    fn sheet(&self, definition: &Section<'_>, table: &Section<'_>) -> Result<Sheet, String> {
        let columns =
            definition.fields().map(|field| Column::new(field.name, field.unit())).collect();
        let mut sheet = Sheet { columns, lines: Vec::new() };
        if let Some(index) = sheet.columns.first_mut().filter(|index| index.unit.is_empty()) {
            index.unit.clone_from(&self.index_unit);
        }
        let number = |cell: &str| {
            let value: f64 = cell.parse().ok().or_else(|| cell.replace(',', ".").parse().ok())?;
            Some(if value == self.null { f64::NAN } else { value })
        };

        let (width, mut row) = (sheet.columns.len(), Vec::new());
        for (at, line) in table.lines.iter().enumerate() {
            let mut own = cells(line.text, self.mark);
            if self.mark.is_none() && own.len() != width {
                let at_commas = cells(line.text, Some(','));
                own = if at_commas.len() == width && !self.wrapped {
                    at_commas
                } else {
                    own.into_iter().flat_map(apart).collect()
                };
            }
            while row.len() + own.len() > width && own.last() == Some(&"") {
                own.pop();
            }
            row.extend(&own);
            let may_go_on = self.wrapped && at + 1 < table.lines.len();
            if row.len() > width || row.len() < width && !may_go_on {
                return Err(format!("line {}: {}", line.number, width_mismatch(own.len(), width)));
            }
            if row.len() == width {
                sheet.push(line.number, &row, number);
                row.clear();
            }
        }
        Ok(sheet)
    }
}

/// In columns of fixed width a minus can touch the number before it, as in `2.45-999.25`.
fn apart(cell: &str) -> Vec<&str> {
    let (mut numbers, mut start) = (Vec::new(), 0);
    for (at, _) in cell.match_indices('-') {
        if cell[start..at].contains('.') && cell[start..at].parse::<f64>().is_ok() {
            numbers.push(&cell[start..at]);
            start = at;
        }
    }
    numbers.push(&cell[start..]);
    numbers
}
