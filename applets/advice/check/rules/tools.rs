//! The options and the little languages of single tools.

use super::prelude::*;
use crate::applets::awk;
use crate::applets::awk::syntax::tree::{self, ExprKind, Item, StatementKind};
use crate::applets::files::find;
use crate::applets::sed::script::{Action, Piece};
use crate::error::Kind;
use crate::text::split_once;

pub static RULES: &[Rule] = &[
    Rule {
        name: "unknown-option",
        problem: "rbox would refuse an option",
        check: unknown_option,
        #[cfg(test)]
        wrong: &[
            "sort --revers-order f",
            "cut -Q f",
            "tar -czf a --exclud-all b",
            "date -j || exit 1",
            "case $os in Linux) date -j;; esac",
            "if [ \"$(uname)\" != Darwin ]; then date -j; fi",
        ],
        #[cfg(test)]
        right: &[
            "sort --reverse f",
            "sort -$flags f",
            "head -5 f",
            "sed --version",
            "case $(uname) in Darwin|*BSD) date -j;; esac",
            "case $OSTYPE in linux*) date -d @0;; *) date -j;; esac",
            "if [ \"$(uname)\" = Darwin ]; then t=$(date -j); fi",
            "if is_linux; then :; else sed -i '' s/a/b/ f; fi",
            "[[ $OSTYPE == darwin* ]] && date -j",
            "t=$(date -j -f %s 0) || t=$(date -d @0)",
            "date -d @0 || date -j -f %s 0",
        ],
    },
    Rule {
        name: "bad-sed-script",
        problem: "sed would refuse its script",
        check: bad_sed_script,
        #[cfg(test)]
        wrong: &[
            "dir=site/html; sed \"s/DIR/$dir/\"",
            "sed \"s/HERE/$PWD/\"",
            "sed -n $n p",
            "sed 's/a/b'",
            "sed -i '' s/a/b/ f",
        ],
        #[cfg(test)]
        right: &["dir=site/html; sed \"s|DIR|$dir|\"", "sed -n \"${n}p\"", "sed \"$script\" f"],
    },
    Rule {
        name: "sed-keeps-the-rest",
        problem: "sed prints the rest of the line with the group",
        check: sed_keeps_the_rest,
        #[cfg(test)]
        wrong: &["sed -n 's/id=\\([0-9]*\\)/\\1/p'", "sed -nE 's/v([0-9.]+)/\\1/p'"],
        #[cfg(test)]
        right: &["sed -n 's/.*id=\\([0-9]*\\).*/\\1/p'", "sed -n 's/id=\\(.*\\)/\\1/p'"],
    },
    Rule {
        name: "bad-awk-program",
        problem: "awk would refuse its program",
        check: bad_awk_program,
        #[cfg(test)]
        wrong: &["awk '{ print $1'", "awk 'print $1'"],
        #[cfg(test)]
        right: &["awk '{ print $1 }'", "awk \"$program\""],
    },
    Rule {
        name: "awk-without-print",
        problem: "an awk statement does nothing",
        check: awk_without_print,
        #[cfg(test)]
        wrong: &["awk '{$1}'", "awk '/x/ { toupper($2) }'", "awk '{ s += $1 } END { s }'"],
        #[cfg(test)]
        right: &["awk '{print $1}'", "awk '{ seen[$1] } END { print length(seen) }'"],
    },
    Rule {
        name: "tr-sets",
        problem: "tr is given something other than sets of characters",
        check: tr_sets,
        #[cfg(test)]
        wrong: &["tr -d '[0-9]'", "tr '\\n' ''", "tr hello world", "tr -cd '[^a-z]'"],
        #[cfg(test)]
        right: &["tr -d '0-9'", "tr -d '\\n'", "tr '[a-z]' '[A-Z]'", "tr -d '[:digit:]'", "tr -d '[]'"],
    },
    Rule {
        name: "cut-without-tabs",
        problem: "cut splits at tabs, and its input has none",
        check: cut_without_tabs,
        #[cfg(test)]
        wrong: &["echo 'M   notes.txt' | cut -f2", "ps | cut -f1", "cut -f2 table.csv"],
        #[cfg(test)]
        right: &["echo 'M   notes.txt' | awk '{print $2}'", "du | cut -f1"],
    },
    Rule {
        name: "doubtful-find",
        problem: "find would refuse its expression, or do something else with it",
        check: doubtful_find,
        #[cfg(test)]
        wrong: &[
            "find . name '*.ini'",
            "find /tmp -type f mtime +3",
            "find . -exec rm {}",
            "find . -delete -name '*.o'",
        ],
        #[cfg(test)]
        right: &["find . -name '*.ini'", "find . -name type -print", "find . -exec echo name {} +"],
    },
    Rule {
        name: "xargs-splits-names",
        problem: "xargs splits names at their spaces",
        check: xargs_splits_names,
        #[cfg(test)]
        wrong: &["echo 'old notes' | xargs ls", "find . -name '*.mp3' | xargs rm", "ls | xargs -n1 cat"],
        #[cfg(test)]
        right: &["echo 'old notes' | xargs -d '\\n' ls", "find . -print0 | xargs -0 rm", "echo a b | xargs ls"],
    },
];

fn unknown_option(at: At) -> Option<Slip> {
    let call = at.call()?;
    let error = call.refusal.as_ref()?.details();
    let mut options = call.arguments.iter().filter(|argument| argument.text.starts_with(b"-"));
    let is_certain = |argument: &Argument| argument.certainty == Certainty::Exact && !argument.text.contains(&b' ');
    if !options.clone().all(is_certain) || is_probe(at) || !at.must_work_here() {
        return None;
    }
    let is_named = |argument: &&Argument| error.message.contains(&*visible(&argument.text).to_string());
    let span = options.find(is_named).map_or(at.command.span, |argument| argument.word.span);
    let more = error.hint.clone().unwrap_or_else(|| format!("{} --help lists the options", visible(call.name)));
    refusal(span, &error.message, Some(&more))
}

fn bad_sed_script(at: At) -> Option<Slip> {
    let call = at.call_of("sed").filter(|_| at.must_work_here())?;
    let source = call.sed_source()?;
    let script = *call.programs().first()?;
    let next = call.files().first().filter(|_| !call.has("expression"));
    if script.text.is_empty() && script.certainty == Certainty::Exact && call.has("in-place") {
        return slip(
            script.word.span,
            format_args!("-i '' is how macOS writes it. Here the '' is taken for the script, so write just -i"),
        );
    }
    let error = call.parse_sed(&source).err()?;
    if let Some(letter) =
        next.filter(|next| is_among(&next.text, "p d q") && error.details().message.ends_with("missing command"))
    {
        let address = sole_variable(script.word)
            .map_or(unquoted(&script.word.text).to_vec(), |name| [b"${", name, b"}"].concat());
        let (span, letter) = (joined(script.word.span, letter.word.span), visible(&letter.text));
        return slip(
            span,
            format_args!(
                "the space makes {letter} a file's name. The script is one word: \"{}{letter}\"",
                visible(&address)
            ),
        );
    }
    let piece = call.sed_piece(&source, error.details().excerpt.as_ref().map_or(0, |excerpt| excerpt.span.start))?;
    if let Some(used) = at.uses.iter().find(|used| piece.text.starts_with(b"s/") && brings_a_slash(at, piece, used)) {
        let (name, fixed) =
            (visible(at.text(used.param.span)), visible(&piece.word.text).to_string().replace('/', "|"));
        return slip(
            used.param.span,
            format_args!("{name} holds a /, which ends the s command early. Choose another delimiter: {fixed}"),
        );
    }
    if call.programs().iter().any(|piece| piece.certainty == Certainty::Unknown) {
        return None;
    }
    let message = &error.details().message;
    let cause = message.split_once(": ").map_or(&**message, |(_place, cause)| cause);
    refusal(piece.word.span, cause, error.details().hint.as_deref())
}

fn brings_a_slash(at: At, piece: &Argument, used: &Use) -> bool {
    let value =
        |name| at.setting_of(name).and_then(|setting| Some(at.script.at(setting.site).guess(setting.word()?).0));
    let has_slash =
        |name| is_among(name, "HOME PWD OLDPWD PATH SHELL") || value(name).is_some_and(|value| value.contains(&b'/'));
    piece.word.span.range().contains(&used.param.span.range().start) && used.plain_name().is_some_and(has_slash)
}

fn sed_keeps_the_rest(at: At) -> Option<Slip> {
    let call = at.call().filter(|call| call.has("quiet") || at.is_captured())?;
    let source = call.sed_source()?;
    let script = call.parse_sed(&source).ok()?;
    let [command] = &script.commands[..] else { return None };
    let Action::Substitute(substitution) = &command.action else { return None };
    let pattern = &source.text[substitution.pattern.span.clone()];
    let is_covered = pattern.starts_with(b"^")
        || pattern.ends_with(b"$")
        || pattern.windows(2).any(|pair| matches!(pair, b".*" | b".+"));
    if is_covered
        || pattern.is_empty()
        || substitution.is_global
        || !matches!(substitution.replacement[..], [Piece::Group(1..)])
    {
        return None;
    }
    let pattern = visible(pattern);
    slip(
        call.programs().first()?.word.span,
        format_args!("s replaces only what it matches. To drop the rest, match the whole line: .*{pattern}.*"),
    )
}

fn awk_program<'c, 'a>(at: At<'c, 'a>) -> Option<&'c Argument<'a>> {
    let call = at.call().filter(|call| call.is_awk() && !call.has("file include"))?;
    if let [program] = call.programs()[..] {
        Some(program).filter(|program| program.certainty == Certainty::Exact)
    } else {
        None
    }
}

fn bad_awk_program(at: At) -> Option<Slip> {
    let program = awk_program(at)?;
    let error = awk::syntax::parse(&program.text, 0).err()?;
    let rest = program.text.get(error.span.start..).unwrap_or_default();
    let place = visible(split_once(rest, b'\n').map_or(rest, |(line, _)| line));
    refusal(program.word.span, &format!("{} at \"{place}\"", error.message), error.hint.as_deref())
}

fn awk_without_print(at: At) -> Option<Slip> {
    let program = awk_program(at)?;
    let tree = awk::syntax::parse(&program.text, 0).ok()?;
    let idle = tree.items.iter().find_map(|item| match item {
        Item::Rule(tree::Rule { action: Some(body), .. }) => body.iter().find_map(|statement| match &statement.kind {
            // Naming an element makes it.
            StatementKind::Expr(expr) if !expr.has_effects && !matches!(expr.kind, ExprKind::Element(..)) => Some(expr),
            _ => None,
        }),
        _ => None,
    })?;
    let text = visible(&program.text[idle.span.range()]);
    slip(program.word.span, format_args!("{text} is worked out and thrown away. Write print {text}"))
}

fn tr_sets(at: At) -> Option<Slip> {
    let call = at.call_of("tr").filter(|call| call.operands.iter().all(|set| set.certainty == Certainty::Exact))?;
    let (first, second) = (call.operands.first()?, call.operands.get(1));
    let written = visible(&first.word.text);
    if second.is_some_and(|second| second.text.is_empty()) && !call.has("delete truncate-set1") {
        return slip(
            second?.word.span,
            format_args!("tr cannot translate to nothing. To delete, write tr -d {written}"),
        );
    }
    if let [b'[', inner @ .., b']'] | [b'[', inner @ .., b']', b'+' | b'*'] = &first.text[..]
        && inner.iter().any(u8::is_ascii_alphanumeric)
        && !inner.starts_with(b":")
        && !second.is_some_and(|second| second.text.starts_with(b"[") && !call.has("complement"))
    {
        let (option, set) = inner.strip_prefix(b"^").map_or(("", inner), |set| ("-c ", set));
        return slip(
            first.word.span,
            format_args!("the brackets count as characters too. Write {option}'{}'", visible(set)),
        );
    }
    let is_word = |set: &Argument| set.text.len() > 2 && set.text.iter().all(u8::is_ascii_alphabetic);
    let has_repeats = (1..first.text.len()).any(|place| first.text[..place].contains(&first.text[place]));
    let second = second.filter(|second| is_word(first) && is_word(second) && has_repeats)?;
    slip(
        first.word.span,
        format_args!(
            "tr changes single characters, not words. Write sed 's/{}/{}/g'",
            visible(&first.text),
            visible(&second.text)
        ),
    )
}

/// The command whose lines reach this one through the pipe, if the last stage between leaves lines whole.
fn line_source<'s, 'a>(at: At<'s, 'a>) -> Option<&'s Call<'a>> {
    at.upstream().filter(|last| last.upstream().is_none() || last.call_of("grep head tail sort").is_some())?;
    at.origin().call()
}

fn cut_without_tabs(at: At) -> Option<Slip> {
    let call = at.call_of("cut").filter(|call| !call.has("delimiter"))?;
    let fields = visible(&call.values("fields").last()?.text);
    if call.files().iter().any(|file| file.text.ends_with(b".csv")) {
        return slip(at.command.span, format_args!("name the delimiter: cut -d, -f{fields}"));
    }
    let feeder = line_source(at)?;
    let is_spaced = |text: &Argument| {
        text.certainty == Certainty::Exact
            && !text.text.contains(&b'\t')
            && !text.text.windows(2).any(|pair| pair == b"\\t")
    };
    if !(is_among(feeder.name, "ls ps df wc free uptime date md5sum sha256sum")
        || is_among(feeder.name, "echo printf") && feeder.arguments.iter().all(is_spaced))
    {
        return None;
    }
    slip(
        at.command.span,
        format_args!(
            "a line without a tab is printed whole. For columns with blanks between, write awk '{{print ${fields}}}'"
        ),
    )
}

fn doubtful_find(at: At) -> Option<Slip> {
    let arguments = &at.call_of("find").filter(|_| at.must_work_here())?.arguments;
    let words: Vec<&[u8]> = arguments.iter().map(|argument| &argument.text[..]).collect();
    match find::syntax::parse(&words) {
        Ok(search) => find::advice::mistakes(&search).into_iter().find_map(|mistake| {
            let argument = arguments.get(mistake.index).filter(|argument| argument.certainty == Certainty::Exact)?;
            slip(argument.word.span, format_args!("{}", mistake.advice))
        }),
        // An expansion may stand for any number of words.
        Err(_) if arguments.iter().any(|argument| argument.word.constant.is_none()) => None,
        Err(error) if matches!(error.details().kind, Kind::Help | Kind::Version) => None,
        Err(error) => refusal(at.command.span, &error.details().message, error.details().hint.as_deref()),
    }
}

fn xargs_splits_names(at: At) -> Option<Slip> {
    let call = at.call_of("xargs").filter(|call| call.refusal.is_none() && !call.has("null delimiter replace I i"))?;
    let feeder = line_source(at)?;
    let quotes_a_space = |argument: &Argument| argument.word.constant.as_ref().is_some_and(|text| text.contains(&b' '));
    let gives_names = match feeder.name {
        b"find" => !feeder.arguments.iter().any(|argument| is_among(&argument.text, "-printf -exec")),
        b"ls" => !feeder.has("l"),
        _ => is_among(feeder.name, "echo printf") && feeder.operands.iter().any(quotes_a_space),
    };
    if !gives_names
        || !is_among(
            &call.operands.first()?.text,
            "rm ls cat cp mv grep wc chmod chown sed touch du stat head tail gzip tar md5sum sha256sum",
        )
    {
        return None;
    }
    let fix = if feeder.name == b"find" && at.upstream()?.upstream().is_none() {
        "find ... -print0 | xargs -0"
    } else {
        "xargs -d '\\n'"
    };
    slip(at.command.span, format_args!("xargs splits at every blank, not only at newlines. Write {fix}"))
}
