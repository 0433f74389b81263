//! Expansions that give other words than were meant.

use super::prelude::*;

pub static RULES: &[Rule] = &[
    Rule {
        name: "bad-substitution",
        problem: "an expansion cannot be understood",
        check: bad_substitution,
        #[cfg(test)]
        wrong: &["echo \"part-${basename a/b}\"", "echo ${$name}"],
        #[cfg(test)]
        right: &["echo \"part-$(basename a/b)\""],
    },
    Rule {
        name: "name-runs-on",
        problem: "a variable's name runs into the text after it",
        check: name_runs_on,
        #[cfg(test)]
        wrong: &["day=friday; echo \"$day_notes.txt\"", "for n in 1 2; do touch $n_old; done"],
        #[cfg(test)]
        right: &["day=friday; echo \"${day}_notes.txt\"", "day=1; day_notes=2; echo \"$day_notes\""],
    },
    Rule {
        name: "subscript-without-braces",
        problem: "an array element is written without braces",
        check: subscript_without_braces,
        #[cfg(test)]
        wrong: &["sizes=(small large); echo $sizes[1]", "mapfile rows; echo \"$rows[@]\""],
        #[cfg(test)]
        right: &["sizes=(small large); echo \"${sizes[1]}\"", "grep \"$prefix[0-9]\" f"],
    },
    Rule {
        name: "string-as-array",
        problem: "a string is used as an array",
        check: string_as_array,
        #[cfg(test)]
        wrong: &["names=$(cat f); echo \"${#names[@]} names\"", "list='a b'; echo \"${list[1]}\""],
        #[cfg(test)]
        right: &["mapfile -t names < f; echo \"${#names[@]} names\""],
    },
    Rule {
        name: "array-for-output",
        problem: "parentheses make an array of a command's words",
        check: array_for_output,
        #[cfg(test)]
        wrong: &["today=(date +%F); echo \"$today\""],
        #[cfg(test)]
        right: &["today=$(date +%F); echo \"$today\"", "cmd=(date +%F); \"${cmd[@]}\""],
    },
    Rule {
        name: "text-beside-array",
        problem: "text beside an array joins only one of its elements",
        check: text_beside_array,
        #[cfg(test)]
        wrong: &["parts=(a.c b.c); printf '%s\\n' \"src/${parts[@]}\"", "for f in \"${names[@]}.bak\"; do :; done"],
        #[cfg(test)]
        right: &["parts=(a.c b.c); printf '%s\\n' \"${parts[@]/#/src/}\"", "echo \"parts: ${parts[@]}\""],
    },
    Rule {
        name: "loop-over-listing",
        problem: "a loop splits file names at their spaces",
        check: loop_over_listing,
        #[cfg(test)]
        wrong: &["for f in $(ls); do echo \"$f\"; done", "for f in `find . -name '*.c'`; do :; done"],
        #[cfg(test)]
        right: &["for f in *.txt; do echo \"$f\"; done", "for i in $(seq 3); do :; done"],
    },
    Rule {
        name: "loop-runs-once",
        problem: "quotes give a loop a single item",
        check: loop_runs_once,
        #[cfg(test)]
        wrong: &[
            "for f in \"$(find . | sort)\"; do :; done",
            "l='a b'; for x in \"$l\"; do :; done",
            "for x in \"${a[*]}\"; do :; done",
        ],
        #[cfg(test)]
        right: &["find . | while IFS= read -r f; do :; done", "for x in \"${a[@]}\"; do :; done"],
    },
    Rule {
        name: "not-an-integer",
        problem: "arithmetic may get text that is no integer",
        check: not_an_integer,
        #[cfg(test)]
        wrong: &["total=$((10 + $(grep -o '[0-9]' f)))", "price=2.5; echo $((price * 2))", "n=; echo $(($n * 2))"],
        #[cfg(test)]
        right: &["n=$(grep -o '[0-9]' f); total=$((10 + ${n:-0}))", "echo $((1 + $(grep -c x f)))"],
    },
];

fn bad_substitution(at: At) -> Option<Slip> {
    // A script for several shells has branches that bash never reaches.
    if !at.script.uses(b"ZSH_VERSION").is_empty() {
        return None;
    }
    at.words.iter().find_map(|word| {
        let invalid = flat_parts(word)
            .into_iter()
            .find_map(|part| if let Part::Invalid(invalid) = part { Some(invalid) } else { None })?;
        let (Invalid::Substitution(error) | Invalid::Backquoted(error)) = &**invalid;
        slip(
            word.span,
            format_args!("{}", visible(error.hint.as_ref().map_or(&error.message[..], |hint| hint.as_bytes()))),
        )
    })
}

fn name_runs_on(at: At) -> Option<Slip> {
    at.uses.iter().filter(|used| !used.param.braced).find_map(|used| {
        let name = used.name().filter(|name| !at.script.sets(name) && at.script.uses(name).len() <= 2)?;
        let is_break = |&end: &usize| {
            name[end] == b'_'
                || name[end].is_ascii_digit()
                || name[end - 1].is_ascii_uppercase() && name[end].is_ascii_lowercase()
        };
        let (meant, rest) =
            name.split_at((1..name.len()).rev().filter(is_break).find(|&end| at.script.sets(&name[..end]))?);
        // A name all in capitals may come from the environment, and any name from another file.
        let may_be_inherited =
            !name.iter().any(u8::is_ascii_lowercase) && rest.len() > 1 || at.script.runs_any(". source eval");
        if may_be_inherited || at.call_of("[ test").is_some() || matches!(at.command.kind, CommandKind::Cond(_)) {
            return None;
        }
        let (name, meant, rest) = (visible(name), visible(meant), visible(rest));
        slip(
            used.param.span,
            format_args!("{name} is never set, but {meant} is. Mark where the name ends: ${{{meant}}}{rest}"),
        )
    })
}

fn subscript_without_braces(at: At) -> Option<Slip> {
    at.uses.iter().filter(|used| !used.param.braced && used.after.starts_with(b"[")).find_map(|used| {
        let name = used.name()?;
        let rest = at.source.text().get(used.param.span.end as usize..)?;
        let subscript = &rest[..=memchr::memchr(b']', rest)?];
        let fills_array = |setting: &Setting| {
            let call = at.script.at(setting.site).call();
            setting.makes_array()
                || call.is_some_and(|call| {
                    is_among(call.name, "mapfile readarray") || call.has_letter(b'a') || call.has_letter(b'A')
                })
        };
        if !(at.script.settings(name).iter().any(fills_array) || name == b"BASH_REMATCH")
            || used.quoting == Quoting::Arithmetic
        {
            return None;
        }
        let (name, subscript) = (visible(name), visible(subscript));
        slip(
            used.param.span,
            format_args!("${name} is the first element, and {subscript} stays text. Write \"${{{name}{subscript}}}\""),
        )
    })
}

fn string_as_array(at: At) -> Option<Slip> {
    at.uses.iter().find_map(|used| {
        let wants_several = match &used.param.target {
            Target::Element(_, subscript) => *subscript.key.text != *b"0",
            Target::Elements(_, spread) => {
                (used.quoting == Quoting::Whole && *spread == Spread::Separate)
                    || !matches!(used.param.op, ParamOp::Value)
            }
            _ => false,
        };
        let name = used.name().filter(|name| wants_several && at.script.settings(name).len() == 1)?;
        let word = at.setting_of(name)?.word().filter(|word| !word.text.is_empty())?;
        let (name, text) = (visible(name), visible(unquoted(&word.text)));
        let start = format_args!("{name} holds one string, so it has one element.");
        match sole_substitution(word) {
            Some(_) => slip(
                used.param.span,
                format_args!("{start} For an element a line, write mapfile -t {name} <<< \"{text}\""),
            ),
            None => slip(used.param.span, format_args!("{start} An array takes parentheses: {name}=({text})")),
        }
    })
}

fn array_for_output(at: At) -> Option<Slip> {
    at.assignments().into_iter().find_map(|assignment| {
        let Assigned::Array(elements) = &assignment.value else { return None };
        let (name, uses) = (&assignment.name.text, at.script.uses(&assignment.name.text));
        if !at.script.has_command(&elements.first()?.word.text)
            || uses.is_empty()
            || uses.iter().any(|used| used.plain_name().is_none())
        {
            return None;
        }
        let list = visible(crate::text::split_once(&assignment.text, b'=')?.1);
        slip(assignment.span, format_args!("to run the command, put a $ first: {}=${list}", visible(name)))
    })
}

fn text_beside_array(at: At) -> Option<Slip> {
    at.uses.iter().find_map(|used| {
        let is_list = matches!((&used.param.target, &used.param.op), (Target::Elements(_, Spread::Separate), ParamOp::Value));
        let is_in_argument = |word: &Word| word.span.start <= used.param.span.start && used.param.span.end <= word.span.end;
        let is_affix = |text: &[u8]| !text.is_empty() && !text.contains(&b' ') && (text.contains(&b'/') || text.contains(&b'.') || text.starts_with(b"-"));
        if !is_list || !at.command_words().iter().chain(at.loop_words()).any(is_in_argument) {
            return None;
        }
        let (which, mark, affix) = if is_affix(used.before) { ("first", '#', used.before) } else { ("last", '%', Some(used.after).filter(|text| is_affix(text))?) };
        let (name, affix) = (visible(used.name()?), visible(affix));
        slip(used.param.span, format_args!("{affix} is added only to the {which} element. To add it to each, write \"${{{name}[@]/{mark}/{affix}}}\""))
    })
}

fn loop_over_listing(at: At) -> Option<Slip> {
    let CommandKind::For(each) = &at.command.kind else { return None };
    at.loop_words().iter().find_map(|word| {
        let [Part::Command(inner)] = &*word.parts else { return None };
        let last = at.producer(inner).filter(|last| last.call_of("ls find sort grep head tail").is_some())?;
        let call = last.origin().call_of("ls find").filter(|_| at.script.settings(b"IFS").is_empty())?;
        let (name, listing) =
            (visible(&each.name.text), visible(at.text(joined(last.origin().command.span, last.command.span))));
        let start = "a name with a space becomes several items.";
        if call.name == b"find" || last.upstream().is_some() || !call.options.is_empty() {
            return slip(word.span, format_args!("{start} Write {listing} | while IFS= read -r {name}; do ..."));
        }
        let place = call.operands.first().map_or(&b""[..], |operand| &operand.word.text);
        let pattern = if place.contains(&b'*') { place.to_vec() } else { crate::text::path::join(place, b"*") };
        slip(word.span, format_args!("{start} Use a wildcard: for {name} in {}", visible(&pattern)))
    })
}

fn loop_runs_once(at: At) -> Option<Slip> {
    let (CommandKind::For(each), [word]) = (&at.command.kind, at.loop_words()) else { return None };
    let [Part::DoubleQuoted(parts)] = &*word.parts else { return None };
    let (name, text) = (visible(&each.name.text), visible(&word.text).to_string());
    let is_list = |list: &[u8]| {
        at.producer_of(list).is_some()
            || at.value_of(list).is_some_and(|value| value.iter().any(u8::is_ascii_whitespace))
    };
    match &**parts {
        [Part::Param(param)]
            if matches!(param.target, Target::Elements(_, Spread::Joined) | Target::Arguments(Spread::Joined)) =>
        {
            slip(word.span, format_args!("* joins the elements into one word. Write {}", text.replace('*', "@")))
        }
        [part] if matches!(part, Part::Command(_)) || variable_in(part).is_some_and(is_list) => slip(
            word.span,
            format_args!("for an item a line, write while IFS= read -r {name}; do ...; done <<< {text}"),
        ),
        _ => None,
    }
}

fn not_an_integer(at: At) -> Option<Slip> {
    let mut expressions: Vec<&Arith> = at
        .parts()
        .into_iter()
        .filter_map(|part| if let Part::Arith(arith) = part { Some(&**arith) } else { None })
        .collect();
    if let CommandKind::Arith(arith) = &at.command.kind {
        expressions.push(arith);
    }
    expressions
        .into_iter()
        .find_map(|arith| flat_parts(&arith.word).into_iter().find_map(|part| doubtful_operand(at, arith, part)))
}

fn doubtful_operand(at: At, arith: &Arith, part: &Part) -> Option<Slip> {
    if let Part::Command(inner) = part {
        at.producer(inner)?.call().filter(|call| call.is_grep() && !call.has("count"))?;
        return slip(
            inner.span,
            format_args!("when grep finds nothing, the operand is missing. Store it first as n, and write ${{n:-0}}"),
        );
    }
    if let Some(name) = variable_in(part).filter(|name| at.value_of(name).is_some_and(|value| value.is_empty())) {
        return slip(
            arith.word.span,
            format_args!("${0} is empty, so the operand is missing. Write ${{{0}:-0}}", visible(name)),
        );
    }
    let tokens = part
        .text()
        .map_or(variable_in(part), |text| Some(text))?
        .split(|&byte| !byte.is_ascii_alphanumeric() && !b"_.".contains(&byte));
    let is_fraction = |text: &Vec<u8>| {
        crate::text::split_once(text, b'.')
            .is_some_and(|(whole, part)| number::digits(whole).and(number::digits(part)).is_some())
    };
    let fraction = tokens.map(|token| at.value_of(token).unwrap_or_else(|| token.to_vec())).find(is_fraction)?;
    slip(
        arith.word.span,
        format_args!("the shell counts only in whole numbers, and {} is none. Use awk or bc", visible(&fraction)),
    )
}
