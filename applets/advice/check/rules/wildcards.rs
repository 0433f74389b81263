//! Wildcards and braces that expand when they should not, or do not when they should.

use super::prelude::*;

pub static RULES: &[Rule] = &[
    Rule {
        name: "quoted-wildcard",
        problem: "a quoted wildcard is not expanded",
        check: quoted_wildcard,
        #[cfg(test)]
        wrong: &["ls \"$dir/*.csv\"", "for f in '*.txt'; do cat \"$f\"; done", "grep x \"logs/*\""],
        #[cfg(test)]
        right: &["ls \"$dir\"/*.csv", "find . -name '*.csv'", "grep 'a*' f"],
    },
    Rule {
        name: "wildcard-in-assignment",
        problem: "an assignment stores a wildcard, not the names that match it",
        check: wildcard_in_assignment,
        #[cfg(test)]
        wrong: &["pics=*.png; echo \"found: $pics\"", "logs=/var/log/*.log; wc -l \"$logs\""],
        #[cfg(test)]
        right: &["pics=(*.png); echo \"found: ${pics[*]}\"", "pics=*.png; ls $pics", "p=*.c; find . -name \"$p\""],
    },
    Rule {
        name: "unquoted-pattern",
        problem: "the shell expands a pattern that is meant for a tool",
        check: unquoted_pattern,
        #[cfg(test)]
        wrong: &["tr -d [:digit:]", "find . -name *.txt", "grep [0-9]* f"],
        #[cfg(test)]
        right: &["tr -d '[:digit:]'", "find . -name '*.txt'", "grep x *.txt"],
    },
    Rule {
        name: "regex-as-wildcard",
        problem: "a regular expression is used to match file names",
        check: regex_as_wildcard,
        #[cfg(test)]
        wrong: &["ls ^invoice.*\\.pdf$", "rm log[0-9]+.txt", "find . -name '^a.*$'"],
        #[cfg(test)]
        right: &["ls invoice*.pdf", "rm libx.*.so", "ls .*"],
    },
    Rule {
        name: "only-first-match-used",
        problem: "a function uses only the first of the names that a wildcard gives",
        check: only_first_match_used,
        #[cfg(test)]
        wrong: &["show() { wc -l $1; }; show *.log"],
        #[cfg(test)]
        right: &["show() { wc -l \"$@\"; }; show *.log", "any() { [ -e \"$1\" ]; }; any *.log"],
    },
    Rule {
        name: "variable-in-braces",
        problem: "a brace range holds a variable",
        check: variable_in_braces,
        #[cfg(test)]
        wrong: &["for i in {1..$last}; do :; done", "echo x{${a}..9}"],
        #[cfg(test)]
        right: &["for ((i = 1; i <= last; i++)); do :; done", "echo {1..3}$x", "eval echo {1..$n}"],
    },
    Rule {
        name: "space-in-braces",
        problem: "a space splits a brace list",
        check: space_in_braces,
        #[cfg(test)]
        wrong: &["echo photo.{jpg, png}", "for x in {a, b, c}; do :; done"],
        #[cfg(test)]
        right: &["echo photo.{jpg,png}", "echo '{a, b}'"],
    },
];

fn file_words<'a>(at: At<'_, 'a>) -> Vec<&'a Word> {
    at.call().into_iter().flat_map(|call| call.files()).map(|file| file.word).chain(at.loop_words()).collect()
}

fn quoted_wildcard(at: At) -> Option<Slip> {
    let is_name_pattern = |text: &[u8]| {
        text.ends_with(b"/*") || text.windows(2).any(|pair| pair == b"*.") || (text.ends_with(b"*") && text.len() > 2)
    };
    let is_quoted_pattern =
        |part: &&Part| matches!(part, Part::Quoted(text) if is_name_pattern(text) && !text.contains(&b' '));
    let words = if at.loop_words().len() > 1 { Vec::new() } else { file_words(at) };
    let word = words.into_iter().find(|word| flat_parts(word).iter().any(is_quoted_pattern))?;
    let text = unquoted(&word.text);
    let star = memchr::memchr(b'*', text)?;
    let (folder, pattern) = text.split_at(memchr::memrchr(b'/', &text[..star]).unwrap_or(0));
    let quote = if folder.is_empty() { "" } else { "\"" };
    slip(
        word.span,
        format_args!("leave the * outside the quotes: {quote}{}{quote}{}", visible(folder), visible(pattern)),
    )
}

fn wildcard_in_assignment(at: At) -> Option<Slip> {
    at.assignments().into_iter().find_map(|assignment| {
        let (name, word) =
            (&assignment.name.text, scalar(assignment).filter(|word| is_wildcard(word) && word.text.contains(&b'*'))?);
        let wants_names = |used: &Use| {
            let call = at.script.at(used.site).call();
            used.quoting == Quoting::Whole
                && call.is_some_and(|call| {
                    call.name == b"echo" || call.files().iter().any(|file| sole_variable(file.word) == Some(name))
                })
        };
        let is_pattern =
            |used: &Use| used.quoting != Quoting::Whole || at.script.at(used.site).call_of("find").is_some();
        let uses = at.script.uses(name);
        if !uses.iter().any(wants_names)
            || uses.iter().any(is_pattern)
            || number::digits(&at.guess(word).0[..1]).is_some()
        {
            return None;
        }
        let (name, pattern) = (visible(name), visible(&word.text));
        slip(assignment.span, format_args!("an array holds the names: {name}=({pattern}), and then \"${{{name}[@]}}\""))
    })
}

/// The patterns after `-name` and its kin.
fn find_patterns<'c, 'a>(call: &'c Call<'a>) -> impl Iterator<Item = &'c Argument<'a>> {
    let pairs = call
        .arguments
        .windows(2)
        .filter(|pair| call.name == b"find" && is_among(&pair[0].text, "-name -iname -path -ipath -wholename"));
    pairs.map(|pair| &pair[1])
}

fn unquoted_pattern(at: At) -> Option<Slip> {
    let call = at.call()?;
    let sets = call.operands.iter().filter(|_| call.name == b"tr");
    // Only a file with a real * in its name could match `\*.[ch]`.
    let has_safe_star =
        |word: &Word| word.parts.iter().any(|part| matches!(part, Part::Quoted(text) if text.contains(&b'*')));
    let mut patterns = sets.chain(find_patterns(call)).chain(call.programs().into_iter().filter(|_| call.is_grep()));
    let Argument { word, text, certainty } =
        patterns.find(|pattern| is_wildcard(pattern.word) && !has_safe_star(pattern.word))?;
    let (tool, text) = (visible(call.name), visible(text));
    if *certainty != Certainty::Exact {
        return slip(
            word.span,
            format_args!("if a file's name matches this, {tool} gets that name instead. Put it in double quotes"),
        );
    }
    slip(word.span, format_args!("if a file's name matches {text}, {tool} gets that name instead. Quote it: '{text}'"))
}

fn regex_as_wildcard(at: At) -> Option<Slip> {
    let patterns = at.call().into_iter().flat_map(find_patterns).map(|pattern| pattern.word);
    let looks_like_regex = |word: &&Word| {
        let text = unquoted(&word.text);
        let has = |piece: &[u8]| memchr::memmem::find(text, piece).is_some();
        has(b"]+") || has(b".*\\.") || (has(b"*") && (text.starts_with(b"^") || text.ends_with(b"$")))
    };
    let word = file_words(at).into_iter().filter(|word| is_wildcard(word)).chain(patterns).find(looks_like_regex)?;
    let regex = visible(unquoted(&word.text)).to_string();
    let wildcard =
        regex.trim_start_matches('^').trim_end_matches('$').replace(".*", "*").replace("\\.", ".").replace("]+", "]*");
    slip(
        word.span,
        format_args!(
            "file names are matched by wildcards, in which * is any text and ^ $ . + are ordinary: {wildcard}"
        ),
    )
}

fn only_first_match_used(at: At) -> Option<Slip> {
    let [name, word] = at.command_words() else { return None };
    let function = at.script.function(&name.text).filter(|_| is_wildcard(word) && word.text.contains(&b'*'))?;
    let uses = || function.inner().flat_map(|inner| &inner.site().uses);
    let takes_more = |used: &Use| {
        matches!(used.param.target, Target::Arguments(_) | Target::Positional(2..) | Target::Special(Special::Count))
    };
    let is_used = |used: &Use| {
        matches!(used.param.target, Target::Positional(1)) && at.script.at(used.site).call_of("[ test").is_none()
    };
    if uses().any(takes_more) || !uses().any(is_used) || function.inner().any(|inner| inner.call_of("shift").is_some())
    {
        return None;
    }
    let (name, pattern) = (visible(&name.text), visible(&word.text));
    slip(
        word.span,
        format_args!(
            "{pattern} becomes many arguments before {name} runs, and $1 is only the first. Use \"$@\" in {name}"
        ),
    )
}

fn variable_in_braces(at: At) -> Option<Slip> {
    let is_bound = |used: &&Use| {
        let ends = used.before.ends_with(b"..")
            && used.before.contains(&b'{')
            && (used.after.starts_with(b"}") || used.after.starts_with(b".."));
        used.quoting == Quoting::Split && (ends || (used.before.ends_with(b"{") && used.after.starts_with(b"..")))
    };
    let used = at.uses.iter().find(is_bound).filter(|_| at.call_of("eval").is_none())?;
    let bound = visible(at.text(used.param.span));
    let (first, last) = match crate::text::split_once(used.before, b'{')?.1.strip_suffix(b"..") {
        Some(first) => (visible(first), bound),
        None => (bound, visible(crate::text::split_once(&used.after[2..], b'}').map_or(b"LAST", |(last, _)| last))),
    };
    slip(
        used.param.span,
        format_args!(
            "braces are expanded before {bound} is. Write $(seq {first} {last}), or for ((i = {first}; i <= {last}; i++))"
        ),
    )
}

fn space_in_braces(at: At) -> Option<Slip> {
    let words = if at.loop_words().is_empty() { at.command_words() } else { at.loop_words() };
    let count = |word: &Word, brace| word.plain().map_or(0, |text| memchr::memchr_iter(brace, text).count());
    let first = words.iter().position(|word| count(word, b'{') > count(word, b'}') && word.text.ends_with(b","))?;
    let last = first + words[first..].iter().position(|word| count(word, b'}') > count(word, b'{'))?;
    let fixed: Vec<u8> = words[first..=last].iter().flat_map(|word| word.text.iter().copied()).collect();
    slip(
        joined(words[first].span, words[last].span),
        format_args!("a brace list is one word, with no spaces: {}", visible(&fixed)),
    )
}
