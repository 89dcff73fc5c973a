//! Damaged files must give an error or sound traces, and never a panic.

use blindseis_io::{Format, read_wavelet};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::fixture::*;

const FORMATS: [Format; 4] = [Format::Segy, Format::Su, Format::Npy, Format::Text];

fn written(format: Format, dt_ms: f64, traces: usize) -> Vec<u8> {
    let array = npy("<f4", false, &format!("{traces}, 6"), &floats(false, &wave(6 * traces)));
    convert(open(&array).unwrap(), format, Some(dt_ms)).unwrap()
}

fn assert_sound_or_refused(bytes: &[u8]) {
    for mut reader in [open(bytes), pipe(bytes)].into_iter().flatten() {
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
    fn jumbled_text(pieces in prop::collection::vec(prop::sample::select(&[
        "\n", "\n", "\n", ",", ",", ";", "\t", " ", "\"", "'", "#", "|", ".", "-", "0", "1", "4", "2.5",
        "1e308", "nan", "time", "time_ms", "amplitude", "s", "n", "é",
    ][..]), 0..24)) {
        assert_sound_or_refused(pieces.concat().as_bytes());
    }
}
