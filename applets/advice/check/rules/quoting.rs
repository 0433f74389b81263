//! Quotes that are missing, or in the wrong place.

use super::prelude::*;

pub static RULES: &[Rule] = &[
    Rule {
        name: "variable-in-single-quotes",
        problem: "a variable in single quotes is not expanded",
        check: variable_in_single_quotes,
        #[cfg(test)]
        wrong: &[
            "user=mira; sed 's/WHO/$user/'",
            "col=2; awk '{ print $col }'",
            "dir=x; cd '$dir'",
            "n=1; echo 'got ${n}'",
        ],
        #[cfg(test)]
        right: &[
            "user=mira; sed \"s/WHO/$user/\"",
            "i=1; awk '{ for (i = 1; i < 3; i++) print $i }'",
            "f=x; trap 'rm $f' EXIT",
            "d=1; sed '$d'",
        ],
    },
    Rule {
        name: "awk-in-double-quotes",
        problem: "the shell expands a field in an awk program",
        check: awk_in_double_quotes,
        #[cfg(test)]
        wrong: &["awk \"{print $2}\"", "awk -F, \"$3 > 5\" f", "awk \"{ print $NF }\""],
        #[cfg(test)]
        right: &["awk '{print $2}'", "awk \"/$1/ { print \\$2 }\"", "awk \"BEGIN { print $1 / 2 }\""],
    },
    Rule {
        name: "name-split-at-spaces",
        problem: "an unquoted file name is split at its spaces",
        check: name_split_at_spaces,
        #[cfg(test)]
        wrong: &["doc='tax form.txt'; cat $doc", "dir=\"My Files\"; cd $dir", "d='/mnt/old disk'; ls $d/x"],
        #[cfg(test)]
        right: &["doc='tax form.txt'; cat \"$doc\"", "files='a.txt b.txt'; cat $files", "opts='-l -a'; ls $opts"],
    },
    Rule {
        name: "echo-joins-lines",
        problem: "an unquoted value loses its newlines",
        check: echo_joins_lines,
        #[cfg(test)]
        wrong: &[
            "rows=$(printf 'one\\ntwo'); echo $rows | head -n 1",
            "text=$(cat f); echo $text > g",
            "l=$(ls -l); echo $l",
        ],
        #[cfg(test)]
        right: &["rows=$(seq 3); echo \"$rows\" | head -n 1", "n=$(wc -l < f); echo $n | grep 1"],
    },
    Rule {
        name: "echo-takes-option",
        problem: "echo takes a value for its own option",
        check: echo_takes_option,
        #[cfg(test)]
        wrong: &["opts='-n 5'; echo $opts", "flag=-e; echo \"$flag\""],
        #[cfg(test)]
        right: &["opts='-n 5'; printf '%s\\n' \"$opts\"", "n=-n; echo $n text"],
    },
    Rule {
        name: "words-quoted-together",
        problem: "quotes make several words into one",
        check: words_quoted_together,
        #[cfg(test)]
        wrong: &["\"sort -r\" n.txt", "cmd='ls -l'; \"$cmd\"", "opts='-l -a'; ls \"$opts\""],
        #[cfg(test)]
        right: &["sort -r n.txt", "\"/opt/my tool/run\" x", "grep -e '-l -a' f"],
    },
    Rule {
        name: "syntax-in-variable",
        problem: "quotes or operators come out of a variable",
        check: syntax_in_variable,
        #[cfg(test)]
        wrong: &[
            "cmd=\"find . -name '*.conf'\"; $cmd",
            "job='echo quiet | tr a-z A-Z'; $job",
            "o='-e \"a b\"'; grep $o f",
        ],
        #[cfg(test)]
        right: &[
            "cmd=(find . -name '*.conf'); \"${cmd[@]}\"",
            "job='ls | wc'; sh -c \"$job\"",
            "say=\"it's\"; echo $say",
        ],
    },
    Rule {
        name: "quoted-tilde",
        problem: "a quoted ~ is not the home folder",
        check: quoted_tilde,
        #[cfg(test)]
        wrong: &["dir=\"~/drafts\"; cd \"$dir\"", "cat '~/notes'", "[ -d \"~/bin\" ]"],
        #[cfg(test)]
        right: &["dir=~/drafts; cd \"$dir\"", "echo '~/notes'"],
    },
    Rule {
        name: "backslashes-in-backticks",
        problem: "backticks remove a level of backslashes",
        check: backslashes_in_backticks,
        #[cfg(test)]
        wrong: &["v=`echo 1.5 | sed s/\\\\./,/`", "p=`echo \"$w\" | sed 's/\\\\/x/g'`"],
        #[cfg(test)]
        right: &["v=$(echo 1.5 | sed s/\\\\./,/)", "v=`echo 1.5 | sed 's/\\./,/'`", "v=`sed 's/\\\\./,/' f`"],
    },
    Rule {
        name: "ifs-left-changed",
        problem: "a changed IFS stops a value from being split",
        check: ifs_left_changed,
        #[cfg(test)]
        wrong: &[
            "IFS=,; read -r a b <<< 'x,y'; range='1 3'; seq $range",
            "IFS=:; list='a b'; for x in $list; do :; done",
        ],
        #[cfg(test)]
        right: &["IFS=, read -r a b <<< 'x,y'; range='1 3'; seq $range", "IFS=,; l='a b,c'; for x in $l; do :; done"],
    },
];

fn variable_in_single_quotes(at: At) -> Option<Slip> {
    let call = at.call()?;
    let prints_to_user = is_among(call.name, "echo printf")
        && at.ancestry().all(|at| at.command.redirects.is_empty() && at.downstream().is_none() && !at.is_captured());
    let mut arguments = call.programs();
    arguments.extend(call.files());
    arguments.extend(call.arguments.iter().filter(|_| prints_to_user || is_among(call.name, "tr basename dirname")));
    arguments.extend(call.operands.first().filter(|_| is_among(call.name, "[ test")));
    arguments.iter().find_map(|argument| {
        let word = argument.word;
        let mut quoted = word.parts.iter().filter_map(|part| part.text().filter(|_| word.text.contains(&b'\'')));
        let name = quoted.find_map(|text| named_variable(at, text))?;
        let is_awks_own = || call.arguments.iter().any(|argument| names_without_dollar(&argument.text, name));
        if word.text.windows(2).any(|pair| pair == b"\\$") || (call.is_awk() && is_awks_own()) {
            return None;
        }
        let (name, text) = (visible(name), visible(unquoted(&word.text)));
        if call.is_awk() {
            return slip(
                word.span,
                format_args!("awk cannot see the shell's ${name}. Pass it in with -v {name}=\"${name}\""),
            );
        }
        slip(word.span, format_args!("the shell expands ${name} only in double quotes: \"{text}\""))
    })
}

/// A variable of the script that `text` names after a `$`, and that this command does not also expand.
fn named_variable<'t>(at: At, text: &'t [u8]) -> Option<&'t [u8]> {
    memchr::memchr_iter(b'$', text).find_map(|dollar| {
        let rest = &text[dollar + 1..];
        let inner = rest.strip_prefix(b"{").unwrap_or(rest);
        let name = &inner[..name_length(inner)];
        // In sed, `$p` and `$d` are commands on the last line.
        let is_command =
            name.len() == 1 && at.call_of("sed").is_some() && (dollar == 0 || b",; {".contains(&text[dollar - 1]));
        let is_set = at.script.settings(name).iter().any(|setting| setting.site < at.index);
        (is_set && !is_command && !at.uses.iter().any(|used| used.name() == Some(name))).then_some(name)
    })
}

fn names_without_dollar(text: &[u8], name: &[u8]) -> bool {
    text.split(|&byte| !byte.is_ascii_alphanumeric() && !b"_${".contains(&byte))
        .any(|word| word.strip_prefix(b"{").unwrap_or(word) == name)
}

fn awk_in_double_quotes(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| call.is_awk())?;
    let word = call.programs().first()?.word;
    let is_field = |used: &&Use| {
        let is_numbered = matches!(used.param.target, Target::Positional(_)) || used.name() == Some(b"NF");
        let is_inside = word.span.start <= used.param.span.start && used.param.span.end <= word.span.end;
        is_numbered && is_inside && !used.param.braced && !matches!(used.before.last(), Some(b'"' | b'/' | b'$' | b'^'))
    };
    let used = at.uses.iter().find(is_field)?;
    // Someone who protects other fields, or reads none, means the shell's argument.
    if !word.text.starts_with(b"\"")
        || word.text.starts_with(b"\"BEGIN")
        || word.text.windows(2).any(|pair| pair == b"\\$")
    {
        return None;
    }
    let (field, program) = (visible(at.text(used.param.span)), visible(unquoted(&word.text)));
    slip(
        used.param.span,
        format_args!("in double quotes the shell replaces {field} before awk sees it. Use single quotes: '{program}'"),
    )
}

fn name_split_at_spaces(at: At) -> Option<Slip> {
    let tested = at.call_of("[ test").map_or(&[][..], |call| &call.operands);
    at.call()?.files().iter().chain(tested).find_map(|file| {
        let name = file.word.parts.iter().find_map(variable_in)?;
        let value = at.value_of(name)?;
        let pieces: Vec<&[u8]> = value.split(|&byte| byte == b' ').collect();
        let is_path = |piece: &&[u8]| piece.contains(&b'.') || piece.starts_with(b"/");
        let is_quoted_elsewhere = at.script.uses(name).iter().any(|used| used.quoting == Quoting::Whole);
        let is_one_name =
            pieces.iter().filter(|piece| is_path(piece)).count() == 1 || is_quoted_elsewhere || !name.ends_with(b"s");
        if pieces.len() < 2
            || pieces.iter().all(is_path)
            || pieces.iter().any(|piece| piece.starts_with(b"-"))
            || !is_one_name
        {
            return None;
        }
        let (name, value, word) = (visible(name), visible(&value), visible(&file.word.text));
        slip(
            file.word.span,
            format_args!("${name} is \"{value}\", which becomes {} arguments. Quote it: \"{word}\"", pieces.len()),
        )
    })
}

fn echo_joins_lines(at: At) -> Option<Slip> {
    let word = at.call_of("echo")?.arguments.last()?.word;
    let name = bare_variable(word)?;
    let producer = at.producer_of(name).and_then(At::call);
    let has_newline = |text: &[u8]| {
        text.trim_ascii().contains(&b'\n') || text[..text.len().saturating_sub(1)].windows(2).any(|pair| pair == b"\\n")
    };
    let is_surely_lines = match producer {
        Some(call) => {
            (call.name == b"printf" && has_newline(&call.arguments.first()?.text))
                || (call.name == b"ls" && call.has_letter(b'l'))
        }
        None => at.value_of(name).is_some_and(|value| has_newline(&value)),
    };
    let may_be_lines =
        producer.is_some_and(|call| is_among(call.name, "cat ls find seq sort uniq grep ps df du tac nl"));
    let wants_lines = match at.downstream() {
        Some(next) => {
            next.call_of("head tail sort uniq grep nl tac wc").is_some_and(|call| !call.has("words quiet"))
                || matches!(next.command.kind, CommandKind::Loop(_))
        }
        None => at.redirects(1),
    };
    if !((is_surely_lines && !at.is_captured()) || (may_be_lines && wants_lines)) {
        return None;
    }
    slip(
        word.span,
        format_args!("without quotes the lines of ${0} are joined into one. Write echo \"${0}\"", visible(name)),
    )
}

fn echo_takes_option(at: At) -> Option<Slip> {
    let [only] = &at.call_of("echo")?.arguments[..] else { return None };
    let name = sole_variable(only.word)?;
    let first =
        if bare_variable(only.word).is_some() { only.text.split(|&byte| byte == b' ').next()? } else { &only.text };
    if first.len() < 2 || !first.strip_prefix(b"-")?.iter().all(|letter| b"neE".contains(letter)) {
        return None;
    }
    slip(
        only.word.span,
        format_args!("echo does not print {}. Write printf '%s\\n' \"${}\"", visible(first), visible(name)),
    )
}

fn words_quoted_together(at: At) -> Option<Slip> {
    let first = at.command_words().first()?;
    let is_quoted = |word: &Word| unquoted(&word.text).len() < word.text.len();
    let is_command_line =
        |line: Vec<u8>| crate::text::split_once(&line, b' ').is_some_and(|(program, _)| at.script.has_command(program));
    let word = if is_quoted(first) && at.exact(first).is_some_and(is_command_line) {
        first
    } else {
        let call = at.call().filter(|call| call.refusal.is_some())?;
        call.arguments
            .iter()
            .find(|argument| {
                is_quoted(argument.word) && argument.text.starts_with(b"-") && argument.text.contains(&b' ')
            })?
            .word
    };
    match sole_variable(word).map(visible) {
        Some(name) => {
            slip(word.span, format_args!("keep the words in an array, {name}=(...), and write \"${{{name}[@]}}\""))
        }
        None => slip(word.span, format_args!("write {} without the quotes", visible(unquoted(&word.text)))),
    }
}

fn syntax_in_variable(at: At) -> Option<Slip> {
    if at.call_of("echo printf eval alias trap ssh su watch").is_some() {
        return None;
    }
    at.command_words().iter().find_map(|word| {
        let name = bare_variable(word)?;
        let setting = at.setting_of(name)?;
        let (value, _) = at.script.at(setting.site).guess(setting.word()?);
        let mut pieces = value.split(|&byte| byte == b' ');
        let (name, written) = (visible(name), visible(unquoted(&setting.word()?.text)));
        if let Some(operator) = pieces.clone().skip(1).find(|piece| is_among(piece, "| > >> < && || 2>&1 2>/dev/null >/dev/null")) {
            let operator = visible(operator);
            return slip(word.span, format_args!("a {operator} from a variable is passed as an argument. Use a function: {name}() {{ {written}; }}"));
        }
        pieces.find(|piece| matches!(piece, [b'"' | b'\'', ..]) || piece.windows(2).any(|pair| matches!(pair, b"=\"" | b"='")))?;
        let value = visible(&value);
        slip(word.span, format_args!("quotes from a variable are ordinary characters. Use an array: {name}=({value}), and then \"${{{name}[@]}}\""))
    })
}

fn quoted_tilde(at: At) -> Option<Slip> {
    let call = at.call()?;
    let tested = call.operands.iter().filter(|_| is_among(call.name, "[ test find .") && call.operands.len() <= 2);
    let file = call.files().iter().chain(tested).find(|file| file.text.starts_with(b"~/") || file.text == b"~")?;
    let source =
        variable_in(flat_parts(file.word).first()?).and_then(|name| at.setting_of(name)?.word()).unwrap_or(file.word);
    let (written, rest) =
        (visible(&source.text), visible(unquoted(&source.text).strip_prefix(b"~").unwrap_or_default()));
    slip(
        file.word.span,
        format_args!("in {written} the ~ stays a ~. Leave it outside the quotes, or write \"$HOME{rest}\""),
    )
}

fn backslashes_in_backticks(at: At) -> Option<Slip> {
    let parts = at.parts().into_iter();
    parts.filter_map(|part| if let Part::Command(inner) = part { Some(inner) } else { None }).find_map(|inner| {
        let text = at.text(inner.span).strip_prefix(b"`")?.strip_suffix(b"`")?;
        // In quotes, `\\.` is how one writes `\.` on purpose, so only a lone backslash that gets lost there counts.
        let is_lost = |(place, run): (usize, &[u8])| {
            let is_quoted = text[..place].iter().filter(|byte| b"'\"".contains(byte)).count() % 2 == 1;
            let is_pair = run.starts_with(b"\\\\") && run[2] != b'\\' && !text[..place].ends_with(b"\\");
            is_pair
                && if is_quoted { run[2] == b'/' && text[..place].ends_with(b"s/") } else { b".*[".contains(&run[2]) }
        };
        text.windows(3).enumerate().any(is_lost).then_some(())?;
        slip(
            inner.span,
            format_args!("inside backticks \\\\ becomes \\ before the command is read. Write $({})", visible(text)),
        )
    })
}

fn ifs_left_changed(at: At) -> Option<Slip> {
    let separators = at.value_of(b"IFS").filter(|separators| !separators.contains(&b' '))?;
    let words = at.command_words().iter().filter(|_| at.call_of("echo printf").is_none()).chain(at.loop_words());
    words.into_iter().find_map(|word| {
        let name = bare_variable(word)?;
        at.value_of(name).filter(|value| value.contains(&b' ') && !value.iter().any(|byte| separators.contains(byte)))?;
        let (separators, name) = (visible(&separators), visible(name));
        slip(word.span, format_args!("IFS is still \"{separators}\", so ${name} is not split at spaces. Set it for one command only: IFS='{separators}' read ..."))
    })
}
