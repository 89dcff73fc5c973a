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
fn cut_and_uneven_files_name_the_trace() {
    for big in [true, false] {
        let bytes = su(big, 50, &wave(500));
        assert_refused(&bytes[..1000], "cut off in trace 3");
        assert_refused(&bytes[..300], "cut off in trace 1");
        assert_refused(&[&bytes[..], &su(big, 40, &wave(400))].concat(), "trace 11 has 40 samples");
        assert_refused(
            &[&bytes[..440], &su(big, 40, &wave(80))].concat(),
            "trace 2 has 40 samples",
        );
    }
}
