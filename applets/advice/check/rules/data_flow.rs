//! Data that does not get where it was meant to.

use super::conditions::{comparisons, is_numeric_operator};
use super::prelude::*;

pub static RULES: &[Rule] = &[
    Rule {
        name: "lost-in-subshell",
        problem: "a variable is set in a subshell and read outside it",
        check: lost_in_subshell,
        #[cfg(test)]
        wrong: &[
            "sum=0; seq 4 | while read -r n; do sum=$((sum + n)); done; echo \"$sum\"",
            "echo a | read x; echo \"$x\"",
            "(v=1); echo \"$v\"",
        ],
        #[cfg(test)]
        right: &[
            "while read -r n; do sum=$((sum + n)); done < <(seq 4); echo \"$sum\"",
            "shopt -s lastpipe; echo a | read x; echo \"$x\"",
        ],
    },
    Rule {
        name: "loop-input-eaten",
        problem: "a command in a loop reads the loop's own input",
        check: loop_input_eaten,
        #[cfg(test)]
        wrong: &[
            "seq 3 | while read -r l; do cat > /dev/null; done",
            "while read -r h; do ssh \"$h\" id; done < hosts",
        ],
        #[cfg(test)]
        right: &[
            "while read -r h; do ssh -n \"$h\" id; done < hosts",
            "seq 3 | while read -r l; do cat < /dev/null; done",
        ],
    },
    Rule {
        name: "pipe-not-read",
        problem: "a pipe leads to a command that does not read it",
        check: pipe_not_read,
        #[cfg(test)]
        wrong: &["seq 3 | echo > out.txt", "find . -name '*.o' | rm", "pwd | basename"],
        #[cfg(test)]
        right: &["seq 3 > out.txt", "yes | rm -i a"],
    },
    Rule {
        name: "nothing-to-capture",
        problem: "a substitution captures output that was silenced",
        check: nothing_to_capture,
        #[cfg(test)]
        wrong: &[
            "hit=$(grep -q ram f); [ -n \"$hit\" ]",
            "out=$(ls > /dev/null); echo \"$out\"",
            "[ \"$(sed -i s/a/b/ f)\" ]",
        ],
        #[cfg(test)]
        right: &["if grep -q ram f; then :; fi", "err=$(ls 2>&1 > /dev/null); echo \"$err\""],
    },
    Rule {
        name: "input-overwritten",
        problem: "a file is emptied before it is read",
        check: input_overwritten,
        #[cfg(test)]
        wrong: &["sed 's/a/b/' words.txt > words.txt", "cat \"$f\" | sort > \"$f\"", "tr a b < f > f"],
        #[cfg(test)]
        right: &["sed -i 's/a/b/' words.txt", "sort f > g"],
    },
    Rule {
        name: "name-without-folder",
        problem: "a name from ls is used without its folder",
        check: name_without_folder,
        #[cfg(test)]
        wrong: &["newest=$(ls reports | head -n 1); cat \"$newest\"", "f=`ls -t /var/log | tail -1`; rm $f"],
        #[cfg(test)]
        right: &["newest=$(ls reports | head -n 1); cat \"reports/$newest\"", "f=$(ls d/*.c | head -n 1); cat \"$f\""],
    },
    Rule {
        name: "count-with-file-name",
        problem: "wc prints the file's name after the number",
        check: count_with_file_name,
        #[cfg(test)]
        wrong: &["n=$(wc -l items.txt); echo $((n / 2))", "[ \"$(wc -c f)\" -gt 9 ]"],
        #[cfg(test)]
        right: &["n=$(wc -l < items.txt); echo $((n / 2))", "echo \"$(wc -l f)\""],
    },
    Rule {
        name: "head-for-one-line",
        problem: "head or tail gives several lines where one is wanted",
        check: head_for_one_line,
        #[cfg(test)]
        wrong: &["second=$(seq 5 | head -n 2)", "line=$(head -3 f)", "row3=$(head -n 3 f)"],
        #[cfg(test)]
        right: &["second=$(seq 5 | sed -n 2p)", "lines=$(head -3 f)", "line=$(head -3 f | tail -1)"],
    },
    Rule {
        name: "pipe-shared-with-head",
        problem: "head takes more of a pipe than it prints",
        check: pipe_shared_with_head,
        #[cfg(test)]
        wrong: &["seq 20 | { head -n 1; tail -n 1; }", "ps | (head -1; sort)"],
        #[cfg(test)]
        right: &["seq 20 | sed -n '1p;$p'", "{ head -n 1; tail -n 1; } < f"],
    },
];

fn lost_in_subshell(at: At) -> Option<Slip> {
    at.uses.iter().find_map(|used| {
        let name = used.name()?;
        let setting = at.script.settings(name).iter().rev().find(|setting| setting.site < at.index)?;
        let is_subshell = |outer: &At| {
            outer.upstream().or(outer.downstream()).is_some() || matches!(outer.command.kind, CommandKind::Subshell(_))
        };
        let subshell =
            at.script.at(setting.site).ancestry().find(is_subshell).filter(|subshell| !subshell.contains(at.index))?;
        let function_of = |at: At| at.function().map(|function| function.index);
        // A value from outside that is read again is meant to be kept, unless the subshell is a loop that works it out.
        let is_kept_apart = at.script.settings(name).len() > 1
            && !matches!(subshell.command.kind, CommandKind::Loop(_))
            && subshell.call_of("read").is_none();
        let is_loop_variable = at.script.settings(name).len() > 1 && at.script.at(setting.site).role == Role::Condition;
        let is_first_use =
            at.script.uses(name).iter().find(|other| other.site > setting.site && !subshell.contains(other.site))?.site
                == at.index;
        let has_lastpipe = at.script.runs_any("shopt")
            && at.script.commands().any(|at| at.words.iter().any(|word| *word.text == *b"lastpipe"));
        let is_lone_assignment = subshell.index == setting.site && setting.word().is_some();
        if function_of(subshell) != function_of(at)
            || is_kept_apart
            || is_loop_variable
            || !is_first_use
            || has_lastpipe
            || is_lone_assignment
            || name == b"IFS"
        {
            return None;
        }
        let start = format_args!(
            "{} is set on line {}, in a subshell whose variables end with it.",
            visible(name),
            at.script.at(setting.site).command.line
        );
        match subshell.upstream() {
            Some(last) => {
                let feed = visible(subshell.text(joined(last.origin().command.span, last.command.span)));
                slip(
                    used.param.span,
                    format_args!("{start} Instead of the pipe, put < <({feed}) after the command or loop"),
                )
            }
            None => slip(used.param.span, format_args!("{start} Group commands with {{ ...; }}, outside any pipeline")),
        }
    })
}

fn loop_input_eaten(at: At) -> Option<Slip> {
    let call = at.call()?;
    let is_greedy = match call.name {
        b"ssh" => !call.has_letter(b'n'),
        b"ffmpeg" => !call.arguments.iter().any(|argument| argument.text == b"-nostdin"),
        b"read" => call.has_letter(b'p') && !call.has_letter(b'u'),
        _ => call.reads_input(),
    };
    let has_own_input = |outer: &At| outer.upstream().is_some() || outer.redirects(0);
    let reader = at.ancestry().find(has_own_input).filter(|reader| is_greedy && reader.index != at.index)?;
    let reads_lines = |inner: At| {
        inner.role == Role::Condition
            && !has_own_input(&inner)
            && inner.call_of("read").is_some_and(|read| !read.has_letter(b'u'))
    };
    let is_left_next = at
        .script
        .commands()
        .nth(at.inner().last().unwrap_or(at).index + 1)
        .is_some_and(|next| next.call_of("break exit return").is_some());
    if !matches!(reader.command.kind, CommandKind::Loop(_))
        || !reader.inner().next().is_some_and(reads_lines)
        || at.role == Role::Condition
        || is_left_next
    {
        return None;
    }
    let (name, source) = (visible(call.name), if call.name == b"read" { "tty" } else { "null" });
    slip(
        at.command.span,
        format_args!(
            "{name} takes the lines that the loop has yet to read. Give it its own input, such as < /dev/{source}"
        ),
    )
}

fn pipe_not_read(at: At) -> Option<Slip> {
    let (call, feeder) =
        (at.call_of("echo printf rm cp mv ls kill mkdir touch cd chmod basename dirname")?, at.upstream()?);
    if feeder.call_of("yes echo").is_some() && is_among(call.name, "rm cp mv") && !call.operands.is_empty() {
        return None;
    }
    let name = visible(call.name);
    let fix = if is_among(call.name, "echo printf") {
        "Leave it out, or use cat".into()
    } else {
        format!("To make the lines its arguments, write xargs {name}")
    };
    slip(at.command.span, format_args!("{name} uses only its arguments and never reads its input. {fix}"))
}

fn nothing_to_capture(at: At) -> Option<Slip> {
    let holder = at.parent().filter(|_| at.is_captured())?;
    let word = holder.words.iter().find(|word| {
        sole_substitution(word).and_then(|inner| holder.producer(inner)).is_some_and(|last| last.index == at.index)
    })?;
    let is_diverted =
        |redirect: &Redirect| matches!((&redirect.fd, &redirect.kind), (Descriptor::Number(1), RedirectKind::File(..)));
    let cause = match at.call()? {
        call if call.is_grep() && call.has("quiet") => {
            "grep -q prints nothing. Test it directly, as in: if grep -q ...; then"
        }
        call if call.name == b"sed" && call.has("in-place") => {
            "sed -i writes to the file and prints nothing. Leave out -i"
        }
        _ if at.command.redirects.first().is_some_and(is_diverted) => {
            "the output goes to the redirection, so the value is empty. Leave out the >"
        }
        _ => return None,
    };
    let is_read = holder.assignments().iter().all(|assignment| !at.script.uses(&assignment.name.text).is_empty());
    let is_run = holder.command_words().first().is_some_and(|first| std::ptr::eq(first, *word));
    if !is_read || is_run {
        return None;
    }
    slip(at.command.span, format_args!("{cause}"))
}

fn input_overwritten(at: At) -> Option<Slip> {
    let (redirect, target) = at.command.redirects.iter().find_map(|redirect| match &redirect.kind {
        RedirectKind::File(FileMode::Write | FileMode::Clobber, target) if !target.text.starts_with(b"/dev/") => {
            Some((redirect, target))
        }
        _ => None,
    })?;
    let is_target = |word: &Word| unquoted(&word.text) == unquoted(&target.text);
    let reads_it =
        |stage: &At| {
            let is_named = stage.call().is_some_and(|call| {
                !is_among(call.name, "ls tee touch") && call.files().iter().any(|file| is_target(file.word))
            });
            is_named
                || stage.command.redirects.iter().any(
                    |redirect| matches!(&redirect.kind, RedirectKind::File(FileMode::Read, word) if is_target(word)),
                )
        };
    let reader = std::iter::successors(Some(at), |stage| stage.upstream()).find(reads_it)?;
    let file = visible(&target.text);
    let fix = match reader.call().filter(|_| reader.index == at.index).map(|call| call.name) {
        Some(b"sed") => "Use sed -i instead".into(),
        Some(b"sort") => format!("Use sort -o {file} instead"),
        _ => format!("Write to {file}.new, and then mv {file}.new {file}"),
    };
    slip(redirect.span, format_args!("the > empties {file} before the command starts. {fix}"))
}

fn name_without_folder(at: At) -> Option<Slip> {
    at.call()?.files().iter().find_map(|file| {
        let name = sole_variable(file.word)?;
        let setting = at.setting_of(name)?;
        let setter = at.script.at(setting.site);
        let last = setter.producer(sole_substitution(setting.word().or(setter.loop_words().first())?)?)?;
        let listing = last.origin().call_of("ls").filter(|_| last.call_of("ls head tail sort grep").is_some())?;
        let [folder] = &listing.operands[..] else { return None };
        let may_be_file = is_wildcard(folder.word) || folder.text.contains(&b'.') || folder.text.contains(&b'*');
        if may_be_file || listing.has("directory") || at.script.runs_any("cd pushd") {
            return None;
        }
        let (name, folder) = (visible(name), visible(crate::text::path::trim_slashes(unquoted(&folder.word.text))));
        slip(
            file.word.span,
            format_args!(
                "ls {folder} prints bare names, which are not in the current folder. Write \"{folder}/${name}\""
            ),
        )
    })
}

fn count_with_file_name(at: At) -> Option<Slip> {
    let (call, holder) = (at.call_of("wc").filter(|_| at.is_captured())?, at.parent()?);
    let [file] = &call.operands[..] else { return None };
    let is_compared = |at: At, is_it: &dyn Fn(&Word) -> bool| {
        comparisons(at)
            .iter()
            .any(|(left, operator, right)| is_numeric_operator(operator) && (is_it(left) || is_it(right)))
    };
    let is_number = |name: &[u8]| {
        let needs_number = |used: &Use| {
            let user = at.script.at(used.site);
            used.quoting == Quoting::Arithmetic
                || user.call_of("expr seq").is_some()
                || is_compared(user, &|word| sole_variable(word) == Some(name))
        };
        at.script.settings(name).len() == 1
            && (!at.script.calculations(name).is_empty() || at.script.uses(name).iter().any(needs_number))
    };
    let is_it = |word: &Word| {
        sole_substitution(word).and_then(|inner| holder.producer(inner)).is_some_and(|last| last.index == at.index)
    };
    let is_stored_number = holder
        .assignments()
        .iter()
        .any(|assignment| scalar(assignment).is_some_and(is_it) && is_number(&assignment.name.text));
    let is_calculated = !holder.parts().iter().any(|part| matches!(part, Part::Command(_)));
    if !(is_stored_number || is_compared(holder, &is_it) || is_calculated && !holder.redirects(0)) {
        return None;
    }
    slip(
        file.word.span,
        format_args!("redirect the file, and wc prints the number alone: < {}", visible(&file.word.text)),
    )
}

fn head_for_one_line(at: At) -> Option<Slip> {
    let count = *at.call_of("head").filter(|_| at.is_captured())?.values("lines").last()?;
    let name = at.parent()?.assignments().first()?.name.text.to_ascii_lowercase();
    let mut pieces = name.split(|byte| !byte.is_ascii_alphabetic());
    let names_one_line = pieces.clone().any(|piece| is_among(piece, "second third fourth fifth sixth nth line row"));
    if !names_one_line
        || pieces.any(|piece| piece.ends_with(b"s"))
        || (count.text == b"1" && count.certainty == Certainty::Exact)
    {
        return None;
    }
    let count = if count.certainty == Certainty::Exact { visible(&count.text).to_string() } else { "\"$n\"".into() };
    slip(
        at.command.span,
        format_args!("head prints all of the first {count} lines. For line {count} alone, write sed -n {count}p"),
    )
}

fn pipe_shared_with_head(at: At) -> Option<Slip> {
    let is_sharer = |inner: &At| {
        inner.parent().is_some_and(|group| group.upstream().is_some())
            && inner.upstream().is_none()
            && !inner.redirects(0)
    };
    at.call_of("head").filter(|call| call.reads_input() && !call.has("bytes") && is_sharer(&at))?;
    let group =
        at.parent().filter(|group| matches!(group.command.kind, CommandKind::Group(_) | CommandKind::Subshell(_)))?;
    let next = group
        .inner()
        .filter(|inner| inner.index > at.index && is_sharer(inner))
        .find_map(|inner| inner.call().filter(|call| call.reads_input()))?;
    let fix = if next.name == b"tail" {
        "sed -n '1p;$p' prints the first and last line"
    } else {
        "sed -u 1q takes exactly one line"
    };
    slip(
        at.command.span,
        format_args!("head reads a whole block, which leaves little or nothing for {}. {fix}", visible(next.name)),
    )
}
