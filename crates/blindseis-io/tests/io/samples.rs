use blindseis_io::{Format, Writer};

use crate::fixture::*;

fn one_trace(big: bool, code: i64, width: usize, values: &[i64]) -> Vec<u8> {
    let mut data = vec![0; width * values.len()];
    for (index, &value) in values.iter().enumerate() {
        put(&mut data, big, 1 + index * width, width, value);
    }
    [segy_header(big, code, values.len()), record(big, values.len(), &data)].concat()
}

fn plain_ibm(word: u32) -> f64 {
    let size =
        f64::from(word & 0xff_ffff) / 2f64.powi(24) * 16f64.powi((word >> 24 & 127) as i32 - 64);
    if word >> 31 == 1 { -size } else { size }
}

fn scrambled_words() -> impl Iterator<Item = u32> {
    (0..60_000u32).map(|i| i.wrapping_mul(0x9e37_79b9))
}

#[test]
fn every_format_in_both_orders_is_read_and_rewritten() {
    let double = |x: f64| x.to_bits() as i64;
    let cases: [(i64, usize, [i64; 2], [f32; 2]); 14] = [
        (1, 4, [0xc276_a000, 0x4300_1000], [-118.625, 1.0]),
        (2, 4, [-70_000, 3], [-70_000.0, 3.0]),
        (3, 2, [-32_768, 258], [-32_768.0, 258.0]),
        (4, 4, [0x0002_8005, 0x0000_0007], [-1.25, 7.0]),
        (5, 4, [0xbfc0_0000, 0x4000_0000], [-1.5, 2.0]),
        (6, 8, [double(-0.375), double(1e6)], [-0.375, 1e6]),
        (7, 3, [-8_388_608, 66_051], [-8_388_608.0, 66_051.0]),
        (8, 1, [-128, 127], [-128.0, 127.0]),
        (9, 8, [-(1 << 40), 5], [-(2f32.powi(40)), 5.0]),
        (10, 4, [1 << 31, 258], [2f32.powi(31), 258.0]),
        (11, 2, [65_535, 258], [65_535.0, 258.0]),
        (12, 8, [i64::MIN, 0], [2f32.powi(63), 0.0]),
        (15, 3, [16_777_215, 66_051], [16_777_215.0, 66_051.0]),
        (16, 1, [255, 1], [255.0, 1.0]),
    ];
    for (code, width, stored, values) in cases {
        for big in [true, false] {
            let bytes = one_trace(big, code, width, &stored.repeat(21));
            let (_, block, warnings) = read(&bytes);
            assert_eq!(block.samples(), values.repeat(21), "format {code}");
            assert!(warnings.is_empty(), "format {code}: {warnings:?}");
            let expected = match code {
                1 => one_trace(big, 1, 4, &[0xc276_a000, 0x4110_0000].repeat(21)),
                _ => [segy_header(big, 5, 42), su(big, 42, block.samples())].concat(),
            };
            assert!(rewrite(&bytes, Format::Segy) == expected, "format {code}");
        }
    }
}

#[test]
fn ibm_decoding_matches_the_definition() {
    let words: Vec<u32> =
        scrambled_words().filter(|&w| (plain_ibm(w) as f32).is_finite()).collect();
    let stored: Vec<i64> = words.iter().map(|&word| word.into()).collect();
    let (_, block, _) = read(&one_trace(true, 1, 4, &stored));
    for (&word, value) in words.iter().zip(block.samples()) {
        assert_eq!(value.to_bits(), (plain_ibm(word) as f32).to_bits(), "{word:08x}");
    }
}

#[test]
fn ibm_encoding_is_normalised_and_nearest() {
    let mut values: Vec<f32> =
        scrambled_words().map(f32::from_bits).filter(|x| x.is_finite()).collect();
    values.extend([f32::MAX, f32::from_bits(1), 15.999_999, 1.999_999_9]);
    let (layout, block, _) = read(&one_trace(true, 1, 4, &vec![0; values.len()]));
    let mut writer = Writer::new(Vec::new(), &layout, Format::Segy).unwrap();
    writer.write_block(&block, &values).unwrap();
    let bytes = writer.finish().unwrap();
    assert_eq!(bytes[3840..3844], [0; 4]);
    for (&value, &word) in values.iter().zip(bytes[3840..].as_chunks().0).skip(1) {
        let word = u32::from_be_bytes(word);
        let last_digit = plain_ibm(word & 0x7f00_0000 | 1);
        assert_ne!(word & 0xf0_0000, 0, "{value:e}");
        assert!((plain_ibm(word) - f64::from(value)).abs() <= last_digit / 2.0, "{value:e}");
    }
}

#[test]
fn lost_digits_are_noticed() {
    for (code, width, value) in
        [(2, 4, 16_777_217), (9, 8, -16_777_217), (6, 8, 0.1f64.to_bits() as i64)]
    {
        let bytes = one_trace(true, code, width, &[value; 3]);
        let mut reader = blindseis_io::Reader::new(std::io::Cursor::new(bytes)).unwrap();
        assert!(!reader.has_rounded());
        reader.read_all().unwrap();
        assert!(reader.has_rounded());
    }
}

#[test]
fn samples_beyond_f32_are_named() {
    assert_refused(&one_trace(true, 1, 4, &[0, 0x7fff_ffff]), "trace 1, sample 2 is too large");
    assert_refused(&one_trace(false, 6, 8, &[1e300f64.to_bits() as i64]), "too large");
}

#[test]
fn nulls_are_muted_and_counted() {
    let given = options(|options| options.null = Some(-7.5));
    let nulls = [
        (f32::NAN, "NaN"),
        (f32::NEG_INFINITY, "-inf"),
        (-999.25, "-999.25"),
        (1e30, "1e30"),
        (-9999.0, "-9999"),
        (-7.5, "-7.5"),
    ];
    for (null, name) in nulls {
        let (mut values, mut expected) = (wave(300), wave(300));
        for run in [0..3, 241..245] {
            values[run.clone()].fill(null);
            expected[run].fill(0.0);
        }
        for bytes in [segy(100, &values), npy("<f4", false, "3, 100", &floats(false, &values))] {
            let (_, block, warnings) = read_with(&bytes, &given);
            assert_eq!(block.samples(), expected);
            assert_eq!(warnings, [format!("null values are taken as muted: {name} in 7 samples")]);
        }
    }
    let (_, block, warnings) = read(&segy(4, &[1.0, -999.0, -999.0, -7.5]));
    assert_eq!((block.samples(), warnings.len()), (&[1.0, -999.0, -999.0, -7.5][..], 0));
}

#[test]
fn one_sample_with_the_value_of_a_null_is_real_among_others_of_its_size() {
    for (size, places, is_real) in [(2000.0, 1, true), (2000.0, 2, false), (10.0, 1, false)] {
        let mut values: Vec<f32> = wave(100).iter().map(|x| size * x).collect();
        values[40..][..places].fill(-999.25);
        let (_, block, warnings) = read(&segy(100, &values));
        assert_eq!([block.samples() == values, warnings.is_empty()], [is_real; 2], "{size}");
    }
}

#[test]
fn integers_get_their_weighting_factor_once() {
    let mut bytes = one_trace(true, 3, 2, &[-24, 1000]);
    put(&mut bytes, true, 3600 + 169, 2, 4);
    assert_eq!(read(&bytes).1.samples(), [-1.5, 62.5]);
    assert!(rewrite(&bytes, Format::Segy) == segy(2, &[-1.5, 62.5]));
    let mut bytes = segy(2, &[-1.5, 62.5]);
    put(&mut bytes, true, 3600 + 169, 2, 4);
    assert_eq!(read(&bytes).1.samples(), [-1.5, 62.5]);
}

#[test]
fn ieee_labelled_ibm_is_noticed_and_can_be_overridden() {
    let values: Vec<f32> =
        wave(900).iter().zip(0..).map(|(x, t)| 1e3 * x * 0.98f32.powi(t % 300)).collect();
    let mislabelled = [segy_header(true, 1, 300), su(true, 300, &values)].concat();
    let (layout, block, warnings) = read(&mislabelled);
    assert!(
        matches!(&warnings[..], [only] if only.contains("--sample-format ieee")),
        "{warnings:?}"
    );
    let ieee = options(|options| options.sample_format = "ieee".parse().ok());
    assert!(read_with(&mislabelled, &ieee).2.is_empty());
    let mended = convert(open_with(&mislabelled, &ieee).unwrap(), Format::Segy, None);
    assert!(mended.unwrap() == segy(300, &values));

    let mut true_ibm = Writer::new(Vec::new(), &layout, Format::Segy).unwrap();
    true_ibm.write_block(&block, &values).unwrap();
    assert!(read(&true_ibm.finish().unwrap()).2.is_empty());
}
