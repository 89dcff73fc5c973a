use blindseis_io::{Block, ByteOrder, Format};

use crate::fixture::*;

#[test]
fn the_byte_order_is_found_even_where_the_length_fits_both() {
    // 257 and 1028 read the same both ways; 31 traces of 8 samples are as long as one of 2048.
    for (samples, traces) in
        [(50, 3), (257, 1), (1028, 4), (8, 31), (8, 62), (2048, 1), (2048, 2), (1, 1)]
    {
        for (big, order) in [(true, ByteOrder::Big), (false, ByteOrder::Little)] {
            let values = wave(samples * traces);
            let (layout, block, _) = read(&su(big, samples, &values));
            assert_eq!((layout.byte_order(), layout.samples()), (Some(order), samples));
            assert_eq!(block.samples(), values);
        }
    }
}

#[test]
fn bytes_that_spell_another_format_do_not_mislead() {
    let mut bytes = su(false, 1000, &wave(2000));
    bytes[3224..3226].copy_from_slice(&[0, 5]);
    bytes[..2].copy_from_slice(&[0xff, 0xfe]);
    assert_eq!(read(&bytes).0.format(), Format::Su);
}

#[test]
fn blocks_and_seeks_address_the_right_traces() {
    let values = wave(700_000);
    let bytes = su(false, 10, &values);
    assert_eq!(read(&bytes).1.samples(), values);
    let (mut reader, mut block) = (open(&bytes).unwrap(), Block::default());
    for (first, count) in [(500, 3), (69_998, 2), (0, 3), (70_000, 0)] {
        reader.seek_trace(first as u64).unwrap();
        assert_eq!(reader.read_block(3, &mut block).unwrap(), count > 0);
        assert_eq!((block.first_trace(), block.traces()), (first as u64, count));
        assert_eq!(block.samples(), &values[10 * first..][..10 * count]);
    }
    let mut stream = pipe(&bytes).unwrap();
    assert!(!stream.is_seekable() && stream.seek_trace(1).is_err());
    assert_eq!(stream.layout().traces(), None);
}

#[test]
fn cut_files_name_the_trace() {
    for big in [true, false] {
        let bytes = su(big, 50, &wave(500));
        assert_refused(&bytes[..1000], "cut off in trace 3");
        assert_refused(&bytes[..300], "cut off in trace 1");
    }
}

#[test]
fn a_trace_number_that_spells_seg2_does_not_mislead() {
    let mut bytes = su(false, 50, &wave(100));
    put(&mut bytes, false, 1, 4, 0x3a55);
    assert_eq!(read(&bytes).1.samples(), wave(100));
}

#[test]
fn samples_in_another_order_than_their_headers_are_noticed() {
    let values = wave(600);
    let bytes: Vec<u8> =
        values.chunks(200).flat_map(|trace| record(false, 200, &floats(true, trace))).collect();
    let (_, block, warnings) = read(&bytes);
    assert_eq!(block.samples(), values);
    assert!(matches!(&warnings[..], [only] if only.contains("--byte-order")), "{warnings:?}");
    let little = options(|options| options.byte_order = Some(ByteOrder::Little));
    assert_eq!(
        read_with(&bytes, &little).1.samples()[0].to_bits(),
        values[0].to_bits().swap_bytes()
    );
}

#[test]
fn its_own_fields_survive_segy_and_never_scale_the_time() {
    let build = |big| {
        let mut bytes = su(big, 9, &wave(9));
        put(&mut bytes, big, 109, 2, -96);
        put(&mut bytes, big, 201, 4, 0.3f32.to_bits().into());
        put(&mut bytes, big, 209, 2, 258);
        bytes
    };
    let mut junk = build(false);
    put(&mut junk, false, 215, 2, 100);
    let segy = rewrite(&junk, Format::Segy);
    assert_eq!((read(&junk).0.start_ms(), read(&segy).0.start_ms()), (-96.0, -96.0));
    assert_eq!(rewrite(&segy, Format::Su), build(true));
    assert_eq!(reordered(&segy, Format::Su, ByteOrder::Little), build(false));
    assert_eq!(reordered(&build(false), Format::Su, ByteOrder::Big), build(true));
}

#[test]
fn a_fractional_start_is_rounded_in_the_delay_and_exact_in_f1() {
    let moved = |bytes: &[u8], start_ms| {
        let given = options(|options| options.start_ms = Some(start_ms));
        convert(open_with(bytes, &given).unwrap(), Format::Su, None).unwrap()
    };
    for (start_ms, delay) in [(-10.5, -11), (100.1, 100)] {
        let bytes = moved(&su(false, 9, &wave(9)), start_ms);
        assert_eq!(bytes[108..110], i16::to_le_bytes(delay));
        assert_eq!(read(&bytes).0.start_ms(), start_ms);
        assert_eq!(read(&rewrite(&bytes, Format::Segy)).0.start_ms(), start_ms);
        assert_eq!(read(&moved(&bytes, delay.into())).0.start_ms(), f64::from(delay));
    }
}

#[test]
fn spectra_are_refused() {
    let mut bytes = su(false, 10, &wave(10));
    put(&mut bytes, false, 29, 2, 111);
    assert_refused(&bytes, "suifft");
    put(&mut bytes, false, 29, 2, 201);
    assert_refused(&bytes, "suunpack1");
    // Instantaneous frequency is a trace in time.
    put(&mut bytes, false, 29, 2, 125);
    assert_eq!(read(&bytes).1.samples(), wave(10));
}

#[test]
fn a_pipe_that_is_looked_into_gives_the_blocks_of_a_file() {
    let bytes = su(false, 10, &wave(200));
    let (mut file, mut stream) = (open(&bytes).unwrap(), pipe(&bytes).unwrap());
    for traces in [3..7, 0..2, 6..9] {
        assert_eq!(stream.read_traces(traces.clone()).unwrap(), file.read_traces(traces).unwrap());
    }
    assert_eq!(stream.hold(0).unwrap(), 9);

    file.seek_trace(0).unwrap();
    let (mut expected, mut block) = (Block::default(), Block::default());
    while file.read_block(4, &mut expected).unwrap() {
        assert!(stream.read_block(4, &mut block).unwrap());
        assert_eq!(block, expected);
    }
    assert!(!stream.read_block(4, &mut block).unwrap() && stream.read_traces(0..1).is_err());
}
