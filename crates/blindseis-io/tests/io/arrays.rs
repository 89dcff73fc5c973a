use blindseis_io::Format;

use crate::fixture::*;

#[test]
fn element_types_are_converted() {
    let cases: [(&str, &[u8], [f32; 2]); 6] = [
        ("<f2", &[0x00, 0xbe, 0x01, 0x00], [-1.5, 2f32.powi(-24)]),
        (">f4", &[0x3f, 0xc0, 0, 0, 0xc0, 0, 0, 0], [1.5, -2.0]),
        ("<i2", &[0xfe, 0xff, 2, 1], [-2.0, 258.0]),
        (">u2", &[0xff, 0xfe, 1, 2], [65_534.0, 258.0]),
        ("|i1", &[0xff, 3], [-1.0, 3.0]),
        ("|b1", &[1, 0], [1.0, 0.0]),
    ];
    for (descr, data, values) in cases {
        let written = rewrite(&npy(descr, false, "2,", data), Format::Npy);
        assert_eq!(written, npy("<f4", false, "2,", &floats(false, &values)), "{descr}");
    }
}

#[test]
fn fortran_order_is_transposed_and_the_shape_kept() {
    let (lines, stations, samples) = (2, 3, 40);
    let values = wave(lines * stations * samples);
    let mut stored = Vec::new();
    for sample in 0..samples {
        for station in 0..stations {
            stored.extend(
                (0..lines).map(|line| values[(line * stations + station) * samples + sample]),
            );
        }
    }
    let bytes = npy("<f4", true, "2, 3, 40", &floats(false, &stored));
    assert_eq!(read(&bytes).1.samples(), values);
    assert_eq!(
        rewrite(&bytes, Format::Npy),
        npy("<f4", false, "2, 3, 40", &floats(false, &values))
    );
}

#[test]
fn four_dimensions_read_in_either_order_and_time_may_come_first() {
    let values = wave(2 * 3 * 4 * 5);
    let reversed: Vec<f32> = (0..120)
        .map(|at| values[at % 2 * 60 + at / 2 % 3 * 20 + at / 6 % 4 * 5 + at / 24])
        .collect();
    let array = |fortran, shape, values: &[f32]| npy("<f4", fortran, shape, &floats(false, values));
    let plain = array(false, "2, 3, 4, 5", &values);
    assert_eq!(rewrite(&plain, Format::Npy), plain);
    assert_eq!(rewrite(&array(true, "2, 3, 4, 5", &reversed), Format::Npy), plain);

    let time_first = array(false, "5, 4, 3, 2", &reversed);
    let transposed = options(|options| options.transpose = true);
    assert_eq!(read_with(&time_first, &transposed).1.samples(), values);
    let copy = convert(open_with(&time_first, &transposed).unwrap(), Format::Npy, None);
    assert_eq!(copy.unwrap(), array(true, "5, 4, 3, 2", &values));
}

#[test]
fn unusable_arrays_are_refused() {
    assert_refused(&npy("<c8", false, "1,", &[0; 8]), "real numbers");
    assert_refused(&npy("<f4", false, "", &[0; 4]), "0 dimensions");
    assert_refused(&npy("<f4", false, "0, 5", &[]), "no traces");
    assert_refused(&npy("<f4", false, "1000000000000, 2", &[0; 16]), "cut off in trace 3");
    assert_refused(&npy("<f4", false, "99999999999, 99999999999", &[]), "over the limit");
    assert_refused(&npy("<f4", true, "99999, 99999", &[]), "C order");
    assert_refused(b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "over the limit");
}
