//! Damaged files must give an error or sound traces, and never a panic.

use blindseis_io::{Format, read_wavelet};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::fixture::*;

const FORMATS: [Format; 5] = [Format::Segy, Format::Su, Format::Npy, Format::Rsf, Format::Text];

/// What a damaged text header may hold in place of a value.
const WORDS: [&str; 16] = [
    "",
    "0",
    "1",
    "3",
    "-1",
    "0.5",
    "1e308",
    "-1e308",
    "1e-308",
    "nan",
    "18446744073709551615",
    "\"",
    "İ",
    "ns",
    "xdr_double",
    "native_short",
];

fn written(format: Format, dt_ms: f64, traces: usize) -> Vec<u8> {
    let array = npy("<f4", false, &format!("{traces}, 6"), &floats(false, &wave(6 * traces)));
    convert(open(&array).unwrap(), format, Some(dt_ms)).unwrap()
}

fn assert_sound_or_refused(bytes: &[u8]) {
    let salvage = options(|options| options.salvage = true);
    for mut reader in [open(bytes), pipe(bytes), open_with(bytes, &salvage)].into_iter().flatten() {
        let Ok(block) = reader.read_all() else { continue };
        assert!(block.traces() > 0 && block.samples().iter().all(|x| x.is_finite()));
        assert_eq!(block.samples().len(), block.traces() * reader.layout().samples());
    }
    for format in FORMATS {
        if let Ok(output) = open(bytes).and_then(|reader| convert(reader, format, None)) {
            assert!(!output.is_empty());
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    if let Ok((wavelet, _)) = read_wavelet(&file, 4.0) {
        assert_eq!(wavelet.dt_ms(), 4.0);
        assert!(wavelet.samples().iter().all(|x| x.is_finite()));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn changed_bytes(
        format in prop::sample::select(&FORMATS),
        dt_ms in prop::sample::select(&[4.0, 0.0625]),
        traces in 1..4usize,
        changes in prop::collection::vec(
            (prop_oneof![0..128usize, 3216..3300usize, 3500..3532usize, 3708..3718usize, 0..5000usize],
             prop_oneof![Just(0u8), Just(255), any::<u8>()]),
            1..6,
        ),
    ) {
        let mut bytes = written(format, dt_ms, traces);
        let length = bytes.len();
        changes.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
        assert_sound_or_refused(&bytes);
    }

    #[test]
    fn cut_files(format in prop::sample::select(&FORMATS[..3]), missing in 1..5000usize) {
        let bytes = written(format, 4.0, 3);
        let missing = 1 + missing % (bytes.len() - 1);
        let cut = &bytes[..bytes.len() - missing];
        assert_sound_or_refused(cut);
        if !missing.is_multiple_of(240 + 4 * 6) {
            prop_assert!(open(cut).is_err());
            prop_assert!(pipe(cut).and_then(|mut reader| reader.read_all()).is_err());
        }
    }

    #[test]
    fn damaged_seg2(
        big: bool,
        codes in prop::collection::vec(1..=5i64, 1..3),
        changes in prop::collection::vec(
            (prop_oneof![0..60usize, 0..400usize], prop_oneof![Just(0u8), Just(255), any::<u8>()]),
            0..4,
        ),
        missing in prop_oneof![Just(0), 0..140usize],
    ) {
        let strings = &["SAMPLE_INTERVAL 0.004", "DELAY -0.01", "DESCALING_FACTOR 1e30"][..];
        let trace = |&code: &i64| (code, 6, floats(big, &wave(12)), strings);
        let mut bytes = seg2(big, &codes.iter().map(trace).collect::<Vec<_>>());
        let length = bytes.len();
        changes.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
        assert_sound_or_refused(&bytes[..length - missing]);
    }

    #[test]
    fn damaged_rsf(
        changes in prop::collection::vec((
            prop::sample::select(&["n1", "n2", "n9", "d1", "o1", "unit1", "label2", "data_format"][..]),
            prop::sample::select(&WORDS[..]),
        ), 0..4),
        length in prop_oneof![Just(48), 0..48usize],
    ) {
        let keys: String = changes.iter().flat_map(|&(key, value)| [" ", key, "=", value]).collect();
        let keys = format!("n1=6 n2=2 d1=0.004 data_format=native_float{keys}");
        assert_sound_or_refused(&rsf(&keys, &floats(false, &wave(12))[..length]));
    }

    #[test]
    fn damaged_exports(
        export in prop::sample::select(&EXPORTS[..]),
        changes in prop::collection::vec((0..40usize, prop::sample::select(&WORDS[..])), 0..3),
        missing in prop_oneof![Just(0), 0..10usize],
    ) {
        let mut words: Vec<String> = export.1.split_inclusive([' ', '\n']).map(String::from).collect();
        let count = words.len();
        for (at, word) in changes {
            let old = &mut words[at % count];
            *old = format!("{word}{}", &old[old.len() - 1..]);
        }
        assert_sound_or_refused(words[..count - missing].concat().as_bytes());
    }

    #[test]
    fn jumbled_text(pieces in prop::collection::vec(prop::sample::select(&[
        "\n", "\n", "\n", ",", ",", ";", "\t", " ", "\"", "'", "#", "|", ".", "-", "0", "1", "4", "2.5",
        "1e308", "nan", "time", "time_ms", "amplitude", "s", "n", "é",
    ][..]), 0..24)) {
        assert_sound_or_refused(pieces.concat().as_bytes());
    }
}
