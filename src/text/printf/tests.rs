//! Conversions against known answers, and digits against the standard library's.

use super::Spec;
use crate::text::float::{self, Extended};

fn show(format: &str, write: impl Fn(Spec, &mut Vec<u8>)) -> String {
    let mut out = Vec::new();
    write(Spec::parse(&format.as_bytes()[1..]).0, &mut out);
    String::from_utf8(out).unwrap()
}

fn double(format: &str, value: f64) -> String {
    show(format, |spec, out| spec.float(out, value))
}

#[test]
fn doubles() {
    let cases = [
        ("%g", 0.0, "0"),
        ("%g", 999_999.5, "1e+06"),
        ("%g", 100_000.0, "100000"),
        ("%g", 0.000_012_5, "1.25e-05"),
        ("%#.3g", 1.0, "1.00"),
        ("%e", 0.0, "0.000000e+00"),
        ("%.30e", 0.0, "0.000000000000000000000000000000e+00"),
        ("%+08.2f", 0.125, "+0000.12"),
        ("%06F", f64::NEG_INFINITY, "  -INF"),
        ("%a", 0.1, "0x1.999999999999ap-4"),
        ("%.0a", 1.9, "0x2p+0"),
        ("%a", 5e-324, "0x0.0000000000001p-1022"),
        ("%010A", 1.0, "0X00001P+0"),
    ];
    for (format, value, expected) in cases {
        assert_eq!(double(format, value), expected, "{format}");
    }
}

#[test]
fn long_double_arithmetic_rounds_to_64_bits() {
    let read = |text: &str| Extended::parse_prefix(text.as_bytes()).0;
    let hex = |value| show("%a", |spec, out| spec.extended(out, value));
    assert_eq!(hex(read("0.1")), "0xc.ccccccccccccccdp-7");
    assert_eq!(hex(read("1") / read("3")), "0xa.aaaaaaaaaaaaaabp-5");
    assert_eq!(hex(read("1") - read("0x1p-64")), "0xf.fffffffffffffffp-4");
    assert_eq!(hex(read("1") + read("0x1p-64")), "0x8p-3");
    assert_eq!(hex(read("-1.5") * read("1e4932")), "-inf");
}

#[test]
fn digits_agree_with_the_standard_library() {
    let mut state = 1_u64;
    for round in 0..3000 {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let value = if round % 2 == 0 { f64::from_bits(state >> 1) } else { (state >> (round % 60)) as f64 / 4000.0 };
        let precision = round % 23;
        if value.is_finite() {
            assert_eq!(double(&format!("%.{precision}f"), value), format!("{value:.precision$}"));
            let (ours, standard) = (double(&format!("%.{precision}e"), value), format!("{value:.precision$e}"));
            assert_eq!(ours.split('e').next(), standard.split('e').next());
            assert_eq!(float::parse_prefix(ours.as_bytes()), (standard.parse().unwrap(), ours.len()));
        }
    }
}
