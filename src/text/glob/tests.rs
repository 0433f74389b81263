//! The segment matcher against known answers, and against the matcher of extended patterns.

use super::*;

const UTF8: Options = Options {
    charset: Charset::Utf8,
    ignore_case: false,
    extended: true,
    pathname: false,
    hides_dot: false,
    leading_dir: false,
    no_escapes: false,
};

fn check(options: Options, pattern: &str, matching: &[&str], others: &[&str]) {
    let glob = Glob::new(pattern.as_bytes(), options);
    matching.iter().for_each(|text| assert!(glob.matches(text.as_bytes()), "{pattern} should match {text}"));
    others.iter().for_each(|text| assert!(!glob.matches(text.as_bytes()), "{pattern} should not match {text}"));
}

#[test]
fn brackets() {
    check(UTF8, "[]a-c]", &["]", "b"], &["-", "d", ""]);
    check(UTF8, "[!]-]", &["a", "é"], &["]", "-"]);
    check(UTF8, "[[:upper:][:digit:]_]x", &["Éx", "7x", "_x"], &["ax"]);
    check(UTF8, r"[a\-c\]]", &["-", "]"], &["b"]);
    check(UTF8, "[[.-.][=a=]]", &["-", "a"], &["."]);
    check(UTF8, "[[.hyphen.][.nothing.]]", &["-"], &["h", "n"]);
    check(UTF8, "[a*", &["[a", "[abc"], &["a"]);
    check(UTF8, "[[:nothing:]]", &[], &["n", ":"]);
}

#[test]
fn options() {
    check(Options::new(Charset::Bytes), "??", &["é"], &["éé"]);
    check(Options { ignore_case: true, ..UTF8 }, "*É[a-c]x", &["éBX"], &["éDX"]);
    check(Options { pathname: true, hides_dot: true, ..UTF8 }, "*/*.c", &["a/b.c"], &["a/b/c.c", ".a/b.c", "a/.c"]);
    check(Options { leading_dir: true, ..UTF8 }, "a?", &["ab", "ab/c"], &["abc/d"]);
    check(Options { no_escapes: true, ..UTF8 }, r"\*", &[r"\a"], &["*"]);
}

#[test]
fn groups() {
    check(UTF8, "+(ab|c)?(d)", &["ab", "cabd"], &["", "d", "abdd"]);
    check(UTF8, "!(*.c|*.h)", &["a.o", ""], &["a.c"]);
    check(UTF8, "a!(b)c", &["ac", "abbc"], &["abc"]);
    check(UTF8, r"@(a\)|[|)])", &["a)", "|", ")"], &["a"]);
    check(UTF8, "@(a", &["@(a"], &["a"]);
}

#[test]
fn repeats_do_not_multiply() {
    let text = "a".repeat(60);
    check(UTF8, &("a*".repeat(25) + "b"), &[], &[&text]);
    check(UTF8, "*(*(*(a|aa)))b", &[], &[&text]);
    check(UTF8, "!(!(!(!(!(!(!(a*)))))))", &[], &[&text]);
}

/// Every string of up to `length` of the `pieces`.
fn strings(pieces: &[&str], length: usize) -> Vec<String> {
    let shorter = if length > 0 { strings(pieces, length - 1) } else { Vec::new() };
    let longer = shorter.iter().flat_map(|tail| pieces.iter().map(move |piece| format!("{piece}{tail}")));
    longer.chain([String::new()]).collect()
}

#[test]
fn both_matchers_agree() {
    let texts = strings(&["a", "é", "/"], 4);
    for pattern in strings(&["*", "?", "a", "[!a]", "/"], 4) {
        let grouped = format!("@({pattern})");
        let (plain, extended) = (Glob::new(pattern.as_bytes(), UTF8), Glob::new(grouped.as_bytes(), UTF8));
        let as_path = |pattern| Glob::new(pattern, Options { pathname: true, ..UTF8 });
        for text in texts.iter().map(String::as_bytes) {
            let answers = |glob: Glob| {
                let ends =
                    [Reach::Shortest, Reach::Longest].map(|reach| (glob.prefix(text, reach), glob.suffix(text, reach)));
                (glob.matches(text), glob.find(text, 0), ends)
            };
            assert_eq!(answers(plain), answers(extended), "{pattern} on {text:?}");
            assert_eq!(as_path(plain.pattern).matches(text), as_path(extended.pattern).matches(text), "{pattern}");
        }
    }
}
