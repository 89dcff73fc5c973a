//! The names of a well's curves and columns, as their [keys](key). The most usual come first.

pub(super) const MEASURED: &[&str] = &[
    "md",
    "measureddepth",
    "mdrt",
    "mdkb",
    "mdrkb",
    "depthmd",
    "dept",
    "depth",
    "tdep",
    "alongholedepth",
    "ahd",
];
pub(super) const VERTICAL: &[&str] =
    &["tvd", "tvdkb", "tvdrt", "tvdrkb", "trueverticaldepth", "verticaldepth", "depthtvd"];
pub(super) const SUBSEA: &[&str] = &[
    "tvdss",
    "sstvd",
    "tvdmsl",
    "tvdsubsea",
    "trueverticaldepthsubsea",
    "subseadepth",
    "depthtvdss",
    "depthbelowmsl",
    "depthbelowsealevel",
    "z",
];

pub(super) const TWO_WAY: &[&str] =
    &["twt", "twtt", "twtpicked", "twowaytime", "twowaytraveltime", "timetwt", "2waytime"];
pub(super) const ONE_WAY: &[&str] =
    &["owt", "owtt", "owtpicked", "onewaytime", "onewaytraveltime", "timeowt", "1waytime"];

pub(super) const SONIC: &[&str] = &[
    "dt",
    "dtco",
    "dtc",
    "ac",
    "dtp",
    "dt4p",
    "dt24",
    "batc",
    "sonic",
    "slowness",
    "pslowness",
    "psonic",
    "vp",
    "pvel",
    "velp",
    "pvelocity",
    "pwavevelocity",
    "vel",
    "velocity",
];
pub(super) const DENSITY: &[&str] = &[
    "rhob",
    "rhoz",
    "den",
    "zden",
    "dens",
    "rho",
    "density",
    "bulkdensity",
    "rhom",
    "rho8",
    "zdnc",
];

pub(super) const WELL: &[&str] = &[
    "well",
    "wellname",
    "wellid",
    "wellbore",
    "wellborename",
    "borehole",
    "uwi",
    "api",
    "apinumber",
];
pub(super) const INCLINATION: &[&str] =
    &["devi", "incl", "inc", "inclination", "dev", "deviation", "hdev"];
/// In a LAS header: the height of the depths' zero.
pub(super) const ELEVATION: &[&str] = &["ekb", "kb", "eref", "kbelevation", "edf"];

const OF_COLUMNS: [&[&str]; 8] =
    [MEASURED, VERTICAL, SUBSEA, TWO_WAY, ONE_WAY, SONIC, DENSITY, WELL];

/// A name in lower case, without blanks or marks: `Two-way time` is `twowaytime`.
pub(super) fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn is_among(name: &str, names: &[&str]) -> bool {
    names.contains(&key(name).as_str())
}

pub(super) fn is_known(name: &str) -> bool {
    OF_COLUMNS.iter().any(|names| is_among(name, names))
}

/// Whether some words are a known name, or the start of one.
pub(super) fn begin_a_name(words: &str) -> bool {
    let words = key(words);
    OF_COLUMNS.into_iter().flatten().any(|name| name.starts_with(&words))
}

/// A curve's name without the number of its run, as in `DT:2`, `DT[2]`, `DT.1` and `DT_2`.
pub(super) fn without_run(name: &str) -> &str {
    let stem = name.trim_end_matches([']', ')']).trim_end_matches(|c: char| c.is_ascii_digit());
    stem.strip_suffix([':', '[', '(', '.', '_']).unwrap_or(name)
}
