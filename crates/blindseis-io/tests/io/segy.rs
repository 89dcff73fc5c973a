use blindseis_io::{Format, HeaderKey};

use crate::fixture::*;

#[test]
fn text_headers_are_decoded() {
    let mut bytes = segy(5, &wave(5));
    assert_eq!(read(&bytes).0.text_header().unwrap(), "C 1 A TEST LINE");
    bytes[..3200].fill(0x40);
    bytes[..3].copy_from_slice(&[0xc3, 0x40, 0xf1]);
    bytes[80..83].copy_from_slice(&[0x81, 0x00, 0x4b]);
    assert_eq!(read(&bytes).0.text_header().unwrap(), "C 1\na .");
}

#[test]
fn revision_2_structures_pass_through() {
    let values = wave(30);
    for (texts, trailers, count) in [(2, 1, 0), (-1, -1, 0), (-1, -1, 3), (2, 0, 3)] {
        let mut bytes = segy_header(false, 5, 0);
        bytes[3500] = 2;
        put(&mut bytes, false, 3269, 4, 10);
        put(&mut bytes, false, 3273, 8, 62.5f64.to_bits() as i64);
        put(&mut bytes, false, 3505, 2, texts);
        put(&mut bytes, false, 3507, 4, 1);
        put(&mut bytes, false, 3513, 8, count);
        put(&mut bytes, false, 3529, 4, trailers);
        bytes.extend([text_record("((Test: Notes))"), text_record("((SEG: EndText))")].concat());
        for trace in values.chunks(10) {
            bytes.extend(record(
                false,
                10,
                &[vec![0; 232], b"SEG00001".to_vec(), floats(false, trace)].concat(),
            ));
        }
        if trailers != 0 {
            bytes.extend(text_record("((Test: Trailer))"));
        }
        let (layout, block, warnings) = read(&bytes);
        assert_eq!((block.samples(), layout.dt_ms()), (&values[..], Some(0.0625)));
        assert!(block.header(2).unwrap().ends_with(b"SEG00001") && warnings.is_empty());
        assert!(rewrite(&bytes, Format::Segy) == bytes);
        assert!(convert(pipe(&bytes).unwrap(), Format::Segy, None).unwrap() == bytes);
    }
}

#[test]
fn lengths_and_intervals_are_unsigned() {
    let mut bytes = segy(60_000, &wave(60_000));
    put(&mut bytes, true, 3217, 2, 40_000);
    put(&mut bytes, true, 3600 + 117, 2, 40_000);
    let (layout, ..) = read(&bytes);
    assert_eq!((layout.samples(), layout.dt_ms()), (60_000, Some(40.0)));
}

#[test]
fn headers_that_disagree_give_way_to_the_file() {
    let values = wave(60);
    let changes = [
        (3221, 0),
        (3221, 33),
        (3221, 100),
        (3600 + 115, 462),
        (3600 + 320 + 115, 7),
        (3505, 12_345),
        (3217, -2),
    ];
    for (position, value) in changes {
        let mut bytes = segy(20, &values);
        put(&mut bytes, true, position, 2, value);
        let (layout, block, warnings) = read(&bytes);
        assert_eq!((block.samples(), layout.dt_ms()), (&values[..], Some(4.0)), "{position}");
        assert_eq!(warnings.len(), 1, "{position}");
    }
}

#[test]
fn delays_keep_sign_and_scalar() {
    for (delay, scalar, start_ms) in
        [(-96, 0, -96.0), (10_005, -10, 1000.5), (7, 100, 700.0), (7, 20, 7.0)]
    {
        let mut bytes = segy(5, &wave(5));
        put(&mut bytes, true, 3600 + 109, 2, delay);
        put(&mut bytes, true, 3600 + 215, 2, scalar);
        assert_eq!(read(&bytes).0.start_ms(), start_ms);
        assert_eq!(read(&rewrite(&bytes, Format::Su)).0.start_ms(), start_ms);
    }
}

#[test]
fn fields_are_found_by_name_or_position() {
    let fields = [
        ("fldr", 9, 4),
        ("tracf", 13, 4),
        ("ep", 17, 4),
        ("cdp", 21, 4),
        ("offset", 37, 4),
        ("scalco", 71, 2),
        ("gy", 85, 4),
        ("delrt", 109, 2),
        ("year", 157, 2),
        ("iline", 189, 4),
        ("xline", 193, 4),
        ("189:2", 189, 2),
        ("240:1", 240, 1),
    ];
    for (name, position, width) in fields {
        let mut bytes = segy(5, &wave(10));
        put(&mut bytes, true, 3860 + position, width, -77);
        let key: HeaderKey = name.parse().unwrap();
        let block = read(&bytes).1;
        assert_eq!(
            [0, 1, 2].map(|trace| block.header_value(trace, key)),
            [Some(0), Some(-77), None]
        );
        assert_eq!(key.to_string(), name);
    }
    assert_eq!("189".parse::<HeaderKey>().unwrap(), "ILINE".parse().unwrap());
    for bad in ["", "shot", "0", "238:4", "9:3"] {
        assert!(bad.parse::<HeaderKey>().is_err(), "{bad}");
    }
}

#[test]
fn bad_files_are_refused_with_the_cause() {
    let bytes = segy(20, &wave(60));
    assert_refused(&bytes[..bytes.len() - 1], "cut off in trace 3, after 319 of its 320 bytes");
    assert_refused(&bytes[..3700], "cut off in trace 1");
    assert_refused(&bytes[..3600], "no traces");
    assert_refused(&bytes[..3300], "ends before its first trace");
    assert_refused(&[], "no traces");
    assert_refused(&segy_header(true, 13, 20), "13 at bytes 3225-3226");
    assert_refused(&[0x1f, 0x8b, 8, 0, 1], "compressed");

    let mut huge = [segy_header(true, 5, 0), record(true, 0, &[0; 8])].concat();
    huge[3500] = 2;
    put(&mut huge, true, 3269, 4, 4_000_000_000);
    assert_refused(&huge, "over the limit of 16777216");
}
