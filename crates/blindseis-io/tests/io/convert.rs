use std::io::{self, Write};

use blindseis_io::{Block, Encoder, Error, Format, Layout, Writer};
use blindseis_signal::Section;

use crate::fixture::*;

fn array() -> Vec<u8> {
    npy("<f4", false, "3, 7", &floats(false, &wave(21)))
}

#[test]
fn fields_survive_a_change_of_byte_order() {
    let build = |big| {
        let mut bytes = su(big, 9, &wave(9));
        for (position, width) in
            [(1, 4), (29, 2), (37, 4), (71, 2), (85, 4), (109, 2), (189, 4), (201, 4), (209, 2)]
        {
            put(&mut bytes, big, position, width, -(position as i64) - 300);
        }
        bytes
    };
    let written = rewrite(&build(false), Format::Segy);
    assert_eq!(written[3600..], build(true));
    assert_eq!(written[..4], [0xc3, 0x40, 0xf1, 0x40]);
    assert_eq!(written[3216..3226], [0x0f, 0xa0, 0, 0, 0, 9, 0, 0, 0, 5]);
    assert_eq!(rewrite(&written, Format::Su), build(true));
    assert_eq!(rewrite(&build(false), Format::Su), build(false));
}

#[test]
fn new_su_headers_are_little_endian_numbered_and_rounded() {
    let mut expected = su(false, 7, &wave(21));
    for (number, record) in (1..).zip(expected.chunks_mut(268)) {
        for (position, width, value) in [(1, 4, number), (5, 4, number), (29, 2, 1), (117, 2, 1001)]
        {
            put(record, false, position, width, value);
        }
    }
    assert_eq!(convert(open(&array()).unwrap(), Format::Su, Some(1.001)).unwrap(), expected);
}

#[test]
fn su_output_gets_the_length_and_interval_that_segy_left_out() {
    let mut bytes = segy(7, &wave(7));
    bytes[3714..3718].fill(0);
    assert_eq!(rewrite(&bytes, Format::Su), su(true, 7, &wave(7)));
}

#[test]
fn a_given_interval_reaches_every_header() {
    let mut expected = segy(5, &wave(10));
    let written = convert(open(&expected).unwrap(), Format::Segy, Some(2.0)).unwrap();
    for position in [3217, 3600 + 117, 3860 + 117] {
        put(&mut expected, true, position, 2, 2000);
    }
    assert_eq!(written, expected);
}

#[test]
fn what_16_bits_cannot_hold_goes_into_revision_2_or_is_refused() {
    let long = npy("<f4", false, "70000,", &floats(false, &wave(70_000)));
    for (bytes, dt_ms, samples) in [(&long, 2.0, 70_000), (&array(), 1e-4, 7), (&array(), 100.0, 7)]
    {
        let write = |format| convert(open(bytes).unwrap(), format, Some(dt_ms));
        let (layout, ..) = read(&write(Format::Segy).unwrap());
        assert_eq!((layout.samples(), layout.dt_ms()), (samples, Some(dt_ms)));
        assert!(write(Format::Su).unwrap_err().to_string().contains("65535"));
    }
    let no_interval = convert(open(&array()).unwrap(), Format::Su, None);
    assert!(matches!(no_interval, Err(Error::MissingInterval)));
}

#[test]
fn a_pipe_of_unknown_length_becomes_an_array() {
    let stream = pipe(&su(true, 7, &wave(21))).unwrap();
    assert_eq!(convert(stream, Format::Npy, None).unwrap(), array());
}

#[test]
fn traces_encoded_out_of_order_make_the_same_file() {
    for input in [array(), segy(7, &wave(21))] {
        for format in [Format::Segy, Format::Su, Format::Npy, Format::Rsf] {
            let mut reader = open(&input).unwrap();
            let encoder = Encoder::new(&reader.layout().with_dt_ms(2.0).unwrap(), format).unwrap();
            let mut file = encoder.file_header(Some(3)).unwrap();
            file.resize(encoder.trace_offset(3) as usize, 0xaa);
            for trace in [2, 0, 1] {
                let (mut block, mut bytes) = (Block::default(), Vec::new());
                reader.seek_trace(trace).unwrap();
                reader.read_block(1, &mut block).unwrap();
                encoder.encode(&block, block.samples(), &mut bytes).unwrap();
                file[encoder.trace_offset(trace) as usize..][..bytes.len()].copy_from_slice(&bytes);
            }
            assert_eq!(file, convert(open(&input).unwrap(), format, Some(2.0)).unwrap());
        }
    }
}

#[test]
fn a_writer_refuses_what_would_make_a_false_file() {
    let (layout, block, _) = read(&segy(2, &wave(4)));
    let writer = |format| Writer::new(Vec::new(), &layout, format).unwrap();
    for format in [Format::Segy, Format::Npy, Format::Text] {
        let bad = writer(format).write_block(&block, &[0.0, 0.0, f32::NAN, 0.0]);
        assert!(matches!(bad, Err(Error::NotFinite { trace: 1, sample: 0 })));
        assert!(writer(format).write_block(&block, &[0.0; 3]).is_err());
        assert!(writer(format).finish().is_err());
    }
    assert!(writer(Format::Su).write_block(&Block::default(), &[0.0; 4]).is_err());
}

#[test]
fn a_full_disk_and_a_closed_pipe_are_told_apart() {
    struct Failing(io::ErrorKind);
    impl Write for Failing {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(self.0.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let layout = Layout::of_section(&Section::new(wave(4), 4, 2.0).unwrap());
    let fail = |kind| {
        let mut writer = Writer::new(Failing(kind), &layout, Format::Su).unwrap();
        writer.write_block(&Block::default(), &wave(4)).unwrap_err()
    };
    assert!(
        fail(io::ErrorKind::StorageFull).to_string().starts_with("the disk is full at trace 1")
    );
    assert!(fail(io::ErrorKind::BrokenPipe).is_broken_pipe());
}
