//! Seeded property tests: every way of searching gives one answer, and regex-lite agrees with it.

use super::*;

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn text(&mut self, letters: &[&str], most: usize) -> String {
        (0..self.below(most + 1)).map(|_| self.pick(letters)).collect()
    }
}

/// What generated patterns are made of.
struct Grammar {
    atoms: &'static [&'static str],
    assertions: &'static [&'static str],
    openers: &'static [&'static str],
    repeats: &'static [&'static str],
    /// Repeats for groups. Engines differ over loops that can match nothing.
    group_repeats: &'static [&'static str],
}

const LETTERS: &[&str] = &["a", "a", "b", "b", "c", "A", " ", "-", "é", "É", "ж", "Q", "\n"];
const ATOMS: &[&str] =
    &["a", "b", "c", "ab", "abc", "Q", "bQ", " ", "é", ".", "[ab]", "[^a]", "[^ é]", "\\w", "\\W", "[a-cж]"];
const REPEATS: &[&str] = &["*", "+", "?", "{2}", "{1,3}", "{2,}", "{0,2}"];
const PERL_REPEATS: &[&str] = &["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{1,3}?", "{2,}"];

const POSIX: Grammar = Grammar {
    atoms: ATOMS,
    assertions: &["^", "$", "\\b", "\\B", "\\<", "\\>"],
    openers: &["("],
    repeats: REPEATS,
    group_repeats: REPEATS,
};
const PERL: Grammar = Grammar {
    atoms: ATOMS,
    assertions: &["^", "$", "\\b"],
    openers: &["(", "(?:"],
    repeats: PERL_REPEATS,
    group_repeats: &["?", "??", "{2}"],
};
const IRREGULAR: Grammar = Grammar {
    atoms: ATOMS,
    assertions: &["^", "$", "\\b", "(?<=a)", "(?<=bQ)", "(?<!b|é )", "\\K", "\\1"],
    openers: &["(", "(?=", "(?!", "(?>"],
    repeats: &["*", "+", "?", "*?", "*+", "++", "{1,3}+"],
    group_repeats: PERL_REPEATS,
};

impl Grammar {
    fn pattern(&self, random: &mut Random, depth: usize) -> String {
        let branches = if random.below(3) == 0 { 2 + random.below(2) } else { 1 };
        let mut branch = |_| (0..1 + random.below(4)).map(|_| self.piece(random, depth)).collect::<String>();
        (0..branches).map(&mut branch).collect::<Vec<_>>().join("|")
    }

    fn piece(&self, random: &mut Random, depth: usize) -> String {
        let (atom, repeats) = match random.below(10) {
            0 => return random.pick(self.assertions).into(),
            1 | 2 if depth > 0 => {
                (format!("{}{})", random.pick(self.openers), self.pattern(random, depth - 1)), self.group_repeats)
            }
            _ => (random.pick(self.atoms).into(), self.repeats),
        };
        if random.below(5) < 2 { atom + random.pick(repeats) } else { atom }
    }
}

/// The same regex four times: with and without its plan, and with each matcher going first.
fn tiers(regex: &Regex) -> [Regex; 4] {
    [(usize::MAX, 1 << 20), (usize::MAX, -1), (0, 1 << 20), (0, -1)].map(|(until_plan, savings)| {
        let tier = regex.clone();
        tier.searcher.borrow_mut().until_plan = until_plan;
        tier.searcher.borrow_mut().savings = [savings; 3];
        tier
    })
}

type Groups = Option<Vec<Option<Range<usize>>>>;

fn groups(regex: &Regex, text: &str, from: usize) -> Groups {
    let mut captures = Captures::default();
    let found = regex.captures_at(text.as_bytes(), from, &mut captures).ok().expect("within the budget");
    found.then(|| (0..=regex.group_count()).map(|group| captures.get(group)).collect())
}

/// The first match, found without skipping any place.
fn try_each_start(regex: &Regex, text: &[u8], from: usize) -> Option<Range<usize>> {
    let mut captures = Captures::default();
    let mut starts = (from..=text.len()).filter(|&at| regex.pattern.alphabet.align(text, at) == at);
    starts.any(|at| matches!(regex.match_at(text, at, &mut captures), Ok(true))).then(|| captures.whole())
}

fn check_tiers(regex: &Regex, random: &mut Random) {
    let tiers = tiers(regex);
    for most in [3, 8, 8, 20, 20, 70] {
        let text = random.text(LETTERS, most);
        let (bytes, from) = (text.as_bytes(), text.floor_char_boundary(random.below(2) * random.below(text.len() + 1)));
        let expected = groups(&tiers[0], &text, from);
        let whole = expected.as_ref().and_then(|groups| groups[0].clone());
        assert_eq!(
            whole,
            try_each_start(&tiers[0], bytes, from),
            "{:?} on {text:?}",
            String::from_utf8_lossy(regex.pattern())
        );
        let matches = |text: &[u8]| tiers[0].find_at(text, 0).ok().flatten().is_some();
        let mut lines = text
            .split_terminator('\n')
            .map(|line| line.as_ptr().addr() - text.as_ptr().addr()..)
            .zip(text.split_terminator('\n'));
        let line = lines.find(|line| matches(line.1.as_bytes())).map(|(at, line)| at.start..at.start + line.len());
        for (number, tier) in tiers.iter().enumerate() {
            let (options, pattern) = (regex.options(), String::from_utf8_lossy(regex.pattern()));
            let case = format!(
                "tier {number}, {pattern:?} on {text:?} from {from}, ignore case {}, UTF-8 {}",
                options.ignore_case,
                options.charset == Charset::Utf8
            );
            let found = groups(tier, &text, from);
            // Groups inside a loop that can match nothing have no agreed value.
            if regex.pattern.program().slots == 2 * (regex.group_count() + 1) {
                assert_eq!(found, expected, "{case}");
            }
            assert_eq!(found.and_then(|groups| groups[0].clone()), whole, "{case}");
            assert_eq!(tier.find_at(bytes, from).ok(), Some(whole.clone()), "{case}");
            assert_eq!(tier.is_match(bytes).ok(), Some(matches(bytes)), "{case}");
            assert_eq!(tier.find_line(bytes, 0).ok(), Some(line.clone()), "{case}");
        }
    }
}

fn random_options(dialect: Dialect, random: &mut Random) -> Options {
    Options {
        ignore_case: random.below(4) == 0,
        multi_line: random.below(4) == 0,
        extent: [Extent::Word, Extent::Whole].get(random.below(10)).copied().unwrap_or(Extent::Any),
        ..Options::new(dialect, [Charset::Bytes, Charset::Utf8][random.below(2)])
    }
}

/// `REGEX_ROUNDS` sets a longer run.
fn rounds() -> u64 {
    std::env::var("REGEX_ROUNDS").ok().and_then(|rounds| rounds.parse().ok()).unwrap_or(600)
}

#[test]
fn tiers_agree() {
    for seed in 0..rounds() {
        for (grammar, dialect) in [(&POSIX, Dialect::Extended), (&PERL, Dialect::Perl), (&IRREGULAR, Dialect::Perl)] {
            let mut random = Random(seed);
            let pattern = grammar.pattern(&mut random, seed as usize % 3);
            match Regex::new(pattern.as_bytes(), &random_options(dialect, &mut random)) {
                Ok(regex) => check_tiers(&regex, &mut random),
                Err(error) => {
                    assert!(pattern.contains("\\1") || pattern.contains("\\K"), "{pattern}: {}", error.message)
                }
            }
        }
    }
}

#[test]
fn tiers_agree_on_long_lists() {
    for seed in 0..rounds() / 4 {
        let mut random = Random(seed);
        let (least, tail) = (random.below(9), random.pick(&["", "", "", "c*", "[ab]", "\\>"]));
        let word = |random: &mut Random| {
            (0..least + random.below(4))
                .map(|_| random.pick(&LETTERS[..4 + 4 * usize::from(least < 3)]))
                .collect::<String>()
        };
        let list: String = (0..2 + random.below(90)).map(|_| word(&mut random) + tail + "\n").collect();
        let regex = Regex::any_line_of(list.as_bytes(), &random_options(Dialect::Basic, &mut random));
        check_tiers(&regex.ok().expect("a valid list"), &mut random);
    }
}

#[test]
fn regex_lite_agrees() {
    for seed in 0..rounds() {
        let mut random = Random(seed);
        let pattern = PERL.pattern(&mut random, seed as usize % 3);
        let oracle = regex_lite::Regex::new(&pattern).expect("a valid pattern");
        let regex =
            Regex::new(pattern.as_bytes(), &Options::new(Dialect::Perl, Charset::Utf8)).ok().expect("a valid pattern");
        for _ in 0..6 {
            let text = random.text(LETTERS, 16);
            let expected = oracle.captures(&text).map(|all| all.iter().map(|group| Some(group?.range())).collect());
            assert_eq!(groups(&regex, &text, 0), expected, "{pattern:?} on {text:?}");
        }
    }
}

#[test]
fn any_bytes_parse_or_fail_cleanly() {
    let pieces = [
        "\\", "(", ")", "[", "]", "{", "}", "?", "*", "+", "|", "^", "$", ",", "1", "-", ":", "<", "=", "a", "é", "x",
        "Q", "g", "R", "p", ".",
    ];
    for seed in 0..rounds() * 10 {
        let mut random = Random(seed);
        let pattern = random.text(&pieces, 9);
        for dialect in [Dialect::Basic, Dialect::Extended, Dialect::Awk, Dialect::Perl, Dialect::Emacs] {
            let options = Options {
                escapes: seed % 3 == 0 && dialect != Dialect::Perl,
                lenient: seed % 2 == 0,
                ..random_options(dialect, &mut random)
            };
            let span = match Regex::new(pattern.as_bytes(), &options) {
                Ok(regex) if pattern.contains("(?") => regex.tree().span.clone(),
                Ok(regex) => {
                    let found = tiers(&regex).map(|tier| tier.find_at(b"a(\xc3\xa9\xa9{1,}x\xc3", 0).ok());
                    assert!(found.iter().all(|one| *one == found[0]), "{pattern:?}");
                    regex.tree().span.clone()
                }
                Err(error) => error.span,
            };
            assert!(span.start <= span.end && span.end <= pattern.len(), "{pattern:?}");
        }
    }
}

fn extended(pattern: &str) -> Regex {
    Regex::new(pattern.as_bytes(), &Options::new(Dialect::Extended, Charset::Bytes)).ok().expect("a valid pattern")
}

#[test]
fn the_longest_match_wins_and_groups_prefer_the_first_branch() {
    assert_eq!(groups(&extended("a|ab|abc"), "xabcd", 0), Some(vec![Some(1..4)]));
    assert_eq!(
        groups(&extended("(a|ab)(c|bcd)(d*)"), "abcd", 0),
        Some(vec![Some(0..4), Some(0..1), Some(1..4), Some(4..4)])
    );
}

#[test]
fn an_empty_first_branch_is_tried_second() {
    for pattern in ["(|a)(a*)", "(x{0}|a)(a*)", "(x{0}y{0}|a)(a*)"] {
        assert_eq!(groups(&extended(pattern), "aa", 0), Some(vec![Some(0..2), Some(0..1), Some(1..2)]));
    }
}

#[test]
fn perl_leaves_a_loop_after_an_empty_turn_however_long_the_search() {
    let options = Options::new(Dialect::Perl, Charset::Bytes);
    let perl = |pattern: &str| Regex::new(pattern.as_bytes(), &options).ok().expect("a valid pattern");
    let (irregular, regular) = (perl("(?:a|a)*x|(?:a*(?:|b))*(?=.)"), perl("(?:[^a]*?|[^a])+[^a]c"));
    for count in [1, 40] {
        assert_eq!(groups(&irregular, &("a".repeat(count) + "bb"), 0), Some(vec![Some(0..count)]));
        assert_eq!(groups(&regular, &("x".repeat(count) + "abbcc"), 0), Some(vec![Some(count + 1..count + 4)]));
    }
}

#[test]
fn nested_repeats_do_not_blow_up() {
    let text = "a".repeat(20_000);
    for pattern in ["(a*)*b", "a*a*a*a*b", "(a|aa)+b", "(a+a+)+[bc]"] {
        assert_eq!(groups(&extended(pattern), &text, 0), None);
        let found = groups(&extended(&format!("{pattern}|(a*)")), &text, 0).expect("a match");
        assert_eq!(found.last(), Some(&Some(0..text.len())));
    }
}

#[test]
fn limits_are_errors() {
    let options = Options::new(Dialect::Extended, Charset::Bytes);
    for pattern in ["(".repeat(100_000), "a".to_owned() + &"*".repeat(100_000), "((a{999}){999}){999}".into()] {
        assert_eq!(
            Regex::new(pattern.as_bytes(), &options).err().map(|error| error.message),
            Some("Regular expression too big")
        );
    }
}
