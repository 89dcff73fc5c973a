use std::fmt;
use std::str::FromStr;

use crate::order::Field;
use crate::{ByteOrder, Error, header};

/// An integer field of the trace header.
///
/// It is parsed from a Seismic Unix name (`fldr`, `ep`, `cdp`, `offset`, `tracf`, `iline`...) or
/// from the position of its first byte, counted from 1, with an optional width of 1, 2, 4 or 8
/// bytes: `189` or `189:2`. Without a width, that of the standard's field at the position is
/// used, or else 4. Values are signed, but for `ns` and `dt`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct HeaderKey(pub(crate) Field);

/// The names of the fields in the order of the header, up to byte 204.
const NAMES: &str = "tracl tracr fldr tracf ep cdp cdpt trid nvs nhs duse offset gelev selev \
    sdepth gdel sdel swdep gwdep scalel scalco sx sy gx gy counit wevel swevel sut gut sstat gstat \
    tstat laga lagb delrt muts mute ns dt gain igc igi corr sfs sfe slen styp stas stae tatyp \
    afilf afils nofilf nofils lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr \
    grnlof gaps otrav cdpx cdpy iline xline sp scalsp trunit";

impl HeaderKey {
    pub(crate) fn value(self, header: &[u8], order: ByteOrder) -> i64 {
        match self.0 {
            header::SAMPLES | header::INTERVAL => order.unsigned(header, self.0) as i64,
            field => order.signed(header, field),
        }
    }

    fn named() -> impl Iterator<Item = (&'static str, Field)> {
        NAMES.split(' ').zip(header::fields())
    }

    fn parse(text: &str) -> Option<Field> {
        let text = match text {
            "inline" => "iline",
            "crossline" => "xline",
            other => other,
        };
        if let Some((_, field)) = Self::named().find(|&(name, _)| name == text) {
            return Some(field);
        }
        let field = match text.split_once(':') {
            Some((position, width)) => Field::new(position.parse().ok()?, width.parse().ok()?),
            None => {
                let position = text.parse().ok()?;
                let standard = header::fields().find(|field| field.position == position);
                standard.unwrap_or(Field::new(position, 4))
            }
        };
        let fits = matches!(field.width, 1 | 2 | 4 | 8)
            && (1..=header::BYTES + 1 - field.width).contains(&field.position);
        fits.then_some(field)
    }
}

impl FromStr for HeaderKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let field = Self::parse(&text.trim().to_ascii_lowercase());
        field.map(Self).ok_or_else(|| Error::UnknownKey(text.to_owned()))
    }
}

impl TryFrom<String> for HeaderKey {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<HeaderKey> for String {
    fn from(key: HeaderKey) -> Self {
        key.to_string()
    }
}

impl fmt::Display for HeaderKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::named().find(|&(_, field)| field == self.0) {
            Some((name, _)) => f.pad(name),
            None => write!(f, "{}:{}", self.0.position, self.0.width),
        }
    }
}
