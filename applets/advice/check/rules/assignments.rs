//! Assignments that are not what they seem.

use super::prelude::*;

pub static RULES: &[Rule] = &[
    Rule {
        name: "space-before-equals",
        problem: "a variable's name is run as a command",
        check: space_before_equals,
        #[cfg(test)]
        wrong: &["colour = \"green\"", "n =5", "total += 1"],
        #[cfg(test)]
        right: &["colour=\"green\"", "echo = x", "rule() { :; }; rule ="],
    },
    Rule {
        name: "space-after-equals",
        problem: "a value is run as a command",
        check: space_after_equals,
        #[cfg(test)]
        wrong: &["target= report.txt", "today= $(date); echo \"$today\"", "NAME= \"Ann\""],
        #[cfg(test)]
        right: &[
            "target=report.txt",
            "IFS= read -r line",
            "LANG= some-tool",
            "x=$(A= g \"$A\"); echo \"$A\"",
            "x=$(a= g \"$a\"); echo \"$a\"",
        ],
    },
    Rule {
        name: "dollar-before-assignment",
        problem: "an assignment starts with $",
        check: dollar_before_assignment,
        #[cfg(test)]
        wrong: &["$limit=40", "${name}=\"x y\"", "$n = 3"],
        #[cfg(test)]
        right: &["limit=40", "export \"$name=1\""],
    },
    Rule {
        name: "command-not-captured",
        problem: "a command is assigned, not its output",
        check: command_not_captured,
        #[cfg(test)]
        wrong: &[
            "count=wc -l list.txt",
            "text=cat notes.txt",
            "here='pwd'; echo \"in $here\"",
            "day='date +%F'; mkdir \"$day\"",
        ],
        #[cfg(test)]
        right: &[
            "count=$(wc -l < list.txt)",
            "PAGER=cat git log",
            "S='[ -s f ] && . f'; echo \"$S\" >> profile",
            "fix_cmd='chmod -R u+w .'; echo \"Run $fix_cmd\"",
            "lister='ls -l'; $lister",
            "key=date; echo \"$key\"",
        ],
    },
    Rule {
        name: "assignment-in-pipeline",
        problem: "an assignment is piped into a command",
        check: assignment_in_pipeline,
        #[cfg(test)]
        wrong: &["id=$name | tr -d a-z", "n=$(ls) | wc -l"],
        #[cfg(test)]
        right: &["id=$(echo \"$name\" | tr -d a-z)"],
    },
    Rule {
        name: "value-run-as-command",
        problem: "a substitution holds something that is no command",
        check: value_run_as_command,
        #[cfg(test)]
        wrong: &["archive=`dumps/monday.tar`", "n=$(42)", "a=1; b=$($a + 2)", "word=hello; echo \"$(word)\""],
        #[cfg(test)]
        right: &["archive=dumps/monday.tar", "v=$(./version.sh)", "date=$(date)"],
    },
    Rule {
        name: "arithmetic-as-text",
        problem: "arithmetic is stored as text",
        check: arithmetic_as_text,
        #[cfg(test)]
        wrong: &["n=4; n=$n+1", "a=2; b=3; c=$a*$b", "i=i+1", "n=1; n=$n + 1"],
        #[cfg(test)]
        right: &["n=4; n=$((n + 1))", "declare -i n=1; n=n+1", "release=$version-1", "y=2031; m=4; day=$y-$m"],
    },
    Rule {
        name: "path-overwritten",
        problem: "PATH is used as an ordinary variable",
        check: path_overwritten,
        #[cfg(test)]
        wrong: &["PATH=photos/2031", "for PATH in a b; do :; done", "read -r PATH", "PATH=$1; ls \"$PATH\""],
        #[cfg(test)]
        right: &["PATH=/opt/tool:$PATH", "PATH=/usr/bin", "PATH=$saved"],
    },
    Rule {
        name: "dollar-in-read",
        problem: "read is given a value instead of a name",
        check: dollar_in_read,
        #[cfg(test)]
        wrong: &["read -r $answer <<< yes", "read -p \"$question\" \"$reply\""],
        #[cfg(test)]
        right: &["read -r answer", "name=x; read -r \"$name\"", "read -p \"$question\" reply"],
    },
    Rule {
        name: "newlines-stripped",
        problem: "a substitution drops the newlines that it is meant to give",
        check: newlines_stripped,
        #[cfg(test)]
        wrong: &["gap=$(printf '\\n\\n')", "nl=$(echo)", "head=$(echo -e 'title\\n')"],
        #[cfg(test)]
        right: &["gap=$'\\n\\n'", "list=$(printf '%s\\n' a b)"],
    },
];

fn space_before_equals(at: At) -> Option<Slip> {
    let [name, sign, rest @ ..] = at.command_words() else { return None };
    let attached = sign.text.strip_prefix(b"+").unwrap_or(&sign.text).strip_prefix(b"=")?;
    if !is_name(&name.text)
        || at.script.has_command(&name.text)
        || attached.starts_with(b"=")
        || (attached.is_empty() && rest.is_empty())
    {
        return None;
    }
    let value = rest.first().filter(|_| attached.is_empty()).map_or(&[][..], |word| &word.text);
    let fixed = [&name.text, &sign.text, value].concat();
    slip(
        joined(name.span, sign.span),
        format_args!("an assignment has no spaces around its equals sign: {}", visible(&fixed)),
    )
}

fn space_after_equals(at: At) -> Option<Slip> {
    let (assignment, word) = (at.prefix().last()?, at.command_words().first()?);
    let name = &assignment.name.text;
    let is_value = word.plain().is_none_or(|text| text[0].is_ascii_digit() || has_data_extension(text))
        && at.command_words().len() == 1;
    // A name in capitals comes from the environment, and a function or an argument may want it gone for one call.
    let is_cleared_on_purpose = !name.iter().any(u8::is_ascii_lowercase)
        || at.script.function(&word.text).is_some()
        || at.uses.iter().any(|used| used.name() == Some(name));
    let is_read_later =
        at.script.uses(name).iter().any(|used| used.site > at.index) && !at.script.sets(name) && !is_cleared_on_purpose;
    let is_environment = is_among(name, "IFS CDPATH LANG LANGUAGE LC_ALL PATH TZ");
    if !assignment.text.ends_with(b"=")
        || !scalar(assignment)?.text.is_empty()
        || is_environment
        || !(is_value || is_read_later)
    {
        return None;
    }
    let (name, rest) = (visible(name), visible(at.text(joined(word.span, at.command.span))));
    let span = joined(assignment.span, word.span);
    if at.script.has_command(&word.text) {
        return slip(span, format_args!("the space leaves {name} empty. To store the output, write {name}=$({rest})"));
    }
    slip(span, format_args!("the space ends the assignment, and the value is run as a command. Write {name}={rest}"))
}

fn has_data_extension(text: &[u8]) -> bool {
    let extension = memchr::memrchr(b'.', text).map_or(&b""[..], |dot| &text[dot + 1..]);
    is_among(
        extension,
        "txt log csv tsv tar gz tgz zip conf cfg ini json xml yml yaml md html dat sql pdf png jpg bak tmp",
    )
}

fn dollar_before_assignment(at: At) -> Option<Slip> {
    let words = at.command_words();
    let (first, rest) = words.first()?.parts.split_first()?;
    let name = variable_in(first)?;
    let follows =
        rest.first().map_or(words.get(1).map(|word| &word.text).filter(|text| ***text == *b"="), Part::text)?;
    if !follows.starts_with(b"=") || follows.starts_with(b"==") || at.role == Role::Condition {
        return None;
    }
    let value = crate::text::split_once(at.text(at.command.span), b'=')?.1.trim_ascii();
    slip(
        words[0].span,
        format_args!("$ reads a variable. Leave it out to set one: {}={}", visible(name), visible(value)),
    )
}

fn command_not_captured(at: At) -> Option<Slip> {
    let assignment = at.prefix().last()?;
    let (name, word) = (&assignment.name.text, scalar(assignment)?);
    let line = word.constant.as_deref()?;
    let program = line.split(|&byte| byte == b' ').next()?;
    let fix = match at.command_words().first() {
        _ if !at.script.has_command(program) => return None,
        Some(first) => {
            let is_argument = matches!(first.text[0], b'-' | b'+' | b'"' | b'\'') || has_data_extension(&first.text);
            let is_read =
                !at.script.uses(name).is_empty() && !at.script.sets(name) && !at.script.has_command(&first.text);
            (program == line && (is_argument || is_read)).then(|| at.text(joined(word.span, at.command.span)))?
        }
        None => (reads_like_a_query(line, word) && !is_code_to_show(name, line) && is_only_printed(at, name))
            .then_some(line)?,
    };
    let (name, fix) = (visible(name), visible(fix));
    slip(assignment.span, format_args!("only $( ) runs a command and gives its output: {name}=$({fix})"))
}

/// Whether `line` is far more likely a command than words that happen to start with a command's name.
fn reads_like_a_query(line: &[u8], word: &Word) -> bool {
    let has_syntax =
        line.windows(2).any(|pair| matches!(pair, b" -" | b" +" | b" |" | b" /")) || has_data_extension(line);
    is_among(line, "pwd whoami")
        || (word.text.starts_with(b"'") && (has_syntax || is_among(line, "date hostname uname nproc ls uptime")))
}

/// Whether `line` is a command that the script prints, for a person or a profile, as installers do.
fn is_code_to_show(name: &[u8], line: &[u8]) -> bool {
    let name = name.to_ascii_lowercase();
    let words = || line.split(|&byte| byte == b' ');
    let prints_nothing =
        words().next().is_some_and(|first| is_among(first, "[ test . source export alias eval cd set sudo"));
    prints_nothing
        || words().any(|word| is_among(word, "&& ||"))
        || name.split(|&byte| byte == b'_').any(|piece| is_among(piece, "cmd command usage example"))
}

/// Whether `name` is set once, read, and never run.
fn is_only_printed(at: At, name: &[u8]) -> bool {
    let is_data = |used: &Use| {
        at.script
            .at(used.site)
            .call()
            .is_some_and(|call| is_among(call.name, "echo printf cd mkdir touch cp mv tar [ test"))
    };
    at.script.settings(name).len() == 1 && !at.script.uses(name).is_empty() && at.script.uses(name).iter().all(is_data)
}

fn assignment_in_pipeline(at: At) -> Option<Slip> {
    let (assignment, next) = (at.prefix().last().filter(|_| at.command_words().is_empty())?, at.downstream()?);
    let (name, value, rest) = (
        visible(&assignment.name.text),
        visible(unquoted(&scalar(assignment)?.text)),
        visible(at.text(next.command.span)),
    );
    slip(
        assignment.span,
        format_args!("it runs alone in a subshell and prints nothing. Write {name}=$(echo \"{value}\" | {rest})"),
    )
}

fn value_run_as_command(at: At) -> Option<Slip> {
    let words = at.command_words();
    let first = words.first().filter(|_| at.is_captured() && at.upstream().is_none())?;
    let text = visible(at.text(at.command.span));
    if words.len() == 3 && first.plain().is_none() && is_among(&words[1].text, "+ - * / %") {
        return slip(at.command.span, format_args!("$( ) runs a command. Arithmetic takes two pairs: $(({text}))"));
    }
    let value = at.exact(first).filter(|value| words.len() == 1 && !at.script.has_command(value))?;
    if at.script.sets(&value) && at.setting_of(&value).is_some() {
        return slip(first.span, format_args!("$( ) runs a command. The variable's value is ${{{text}}}"));
    }
    if !has_data_extension(&value) && number::digits(&value).is_none() {
        return None;
    }
    slip(
        first.span,
        format_args!(
            "backticks and $( ) run what is inside. Write {text} without them, or $(cat {text}) for a file's text"
        ),
    )
}

fn arithmetic_as_text(at: At) -> Option<Slip> {
    let assignment = *at.assignments().last().or(at.prefix().last().as_ref())?;
    let (name, word) = (&*assignment.name.text, scalar(assignment)?);
    let is_spaced = matches!(at.command_words(), [operator, _] if is_among(&operator.text, "+ - * /"));
    let written = unquoted(at.text(joined(word.span, if is_spaced { at.command.span } else { word.span })));
    let operator = *written.iter().find(|byte| b"+*-/".contains(byte))?;
    let operands: Vec<&[u8]> = written.split(|&byte| byte == operator).map(<[u8]>::trim_ascii).collect();
    let bare = |operand: &[u8]| operand.iter().copied().filter(|byte| !b"${}".contains(byte)).collect::<Vec<u8>>();
    let is_number = |operand: &&[u8]| {
        let value = || at.value_of(&bare(operand)).filter(|_| operand.starts_with(b"$"));
        number::digits(operand).is_some() || value().is_some_and(|value| number::signed(&value).is_some())
    };
    let counts_itself =
        bare(operands[0]) == name && (is_number(&operands[0]) || operator == b'+' && is_number(&operands[1]));
    let is_sum = (is_spaced || b"+*".contains(&operator)) && written.contains(&b'$') && operands.iter().all(is_number);
    let is_integer = |setting: &Setting| {
        at.script.at(setting.site).call_of("declare local typeset").is_some_and(|call| call.has_letter(b'i'))
    };
    if operands.len() != 2 || !(counts_itself || is_sum) || at.script.settings(name).iter().any(is_integer) {
        return None;
    }
    let (left, operator, right) = (bare(operands[0]), char::from(operator), bare(operands[1]));
    let (name, left, right) = (visible(name), visible(&left), visible(&right));
    slip(
        assignment.span,
        format_args!("outside $(( )) a {operator} is only text. Write {name}=$(({left} {operator} {right}))"),
    )
}

fn path_overwritten(at: At) -> Option<Slip> {
    let setting = at.script.settings(b"PATH").iter().find(|setting| setting.site == at.index)?;
    let is_data = match (setting.origin, setting.word()) {
        (Origin::Loop, _) => true,
        (_, Some(word)) => {
            let (text, certainty) = at.guess(word);
            let lists_programs = text.contains(&b':') || text.is_empty() || text.windows(3).any(|part| part == b"bin");
            let is_operand = |used: &Use| {
                at.script.at(used.site).call_of("cd ls cat basename dirname mkdir cp mv rm find").is_some()
            };
            !lists_programs && (certainty == Certainty::Exact || at.script.uses(b"PATH").iter().any(is_operand))
        }
        _ => at.call_of("read").is_some(),
    };
    if !is_data {
        return None;
    }
    slip(
        at.command.span,
        format_args!(
            "PATH lists the folders in which commands are found, so none is found after this. Use another name, such as dir"
        ),
    )
}

fn dollar_in_read(at: At) -> Option<Slip> {
    let arguments = &at.call_of("read")?.arguments;
    let takes_value =
        |argument: &Argument| matches!(argument.text[..], [b'-', .., b'p' | b'd' | b't' | b'n' | b'N' | b'u' | b'i']);
    let names = arguments.iter().enumerate().filter(|&(place, _)| place == 0 || !takes_value(&arguments[place - 1]));
    let (word, name) =
        names.filter_map(|(_, argument)| Some((argument.word, sole_variable(argument.word)?))).next_back()?;
    if at.script.settings(name).iter().any(|setting| setting.site != at.index) && at.value_of(name) != Some(Vec::new())
    {
        return None;
    }
    slip(word.span, format_args!("read takes the variable's name, without $: read -r {}", visible(name)))
}

fn newlines_stripped(at: At) -> Option<Slip> {
    let call = at.call_of("printf echo").filter(|_| at.is_captured() && at.upstream().is_none())?;
    let last = call.operands.last().map_or(&b""[..], |last| &last.text);
    let is_lost = match call.name {
        b"echo" => call.arguments.is_empty() || (call.has_letter(b'e') && last.ends_with(b"\\n")),
        _ => call.operands.len() == 1 && (last == b"\\n" || last.ends_with(b"\\n\\n")),
    };
    let holder = at.parent()?;
    if !is_lost || holder.inner().count() > 1 || holder.assignments().is_empty() {
        return None;
    }
    let text = if last.is_empty() { b"\\n" } else { last };
    slip(
        at.command.span,
        format_args!("$( ) removes every newline at the end of the output. Write $'{}' instead", visible(text)),
    )
}
