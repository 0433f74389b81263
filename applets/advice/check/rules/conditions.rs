//! Conditions: `[ ]`, `[[ ]]`, and what is mistaken for them.

use super::prelude::*;

pub static RULES: &[Rule] = &[
    Rule {
        name: "test-without-brackets",
        problem: "a comparison is run as a command",
        check: test_without_brackets,
        #[cfg(test)]
        wrong: &["if ($n -gt 2); then :; fi", "while $i -lt 3; do :; done", "if ( \"$a\" == b ); then :; fi"],
        #[cfg(test)]
        right: &["if [ \"$n\" -gt 2 ]; then :; fi", "if ((n > 2)); then :; fi"],
    },
    Rule {
        name: "test-needs-spaces",
        problem: "the words of a test are not apart",
        check: test_needs_spaces,
        #[cfg(test)]
        wrong: &["if [[$mode == fast]]; then :; fi", "[ \"$a\" = b] && :", "[ $a=$b ] && :", "[[ $a==b ]] && :"],
        #[cfg(test)]
        right: &["if [[ $mode == fast ]]; then :; fi", "[ \"$a=$b\" ] && :"],
    },
    Rule {
        name: "numbers-compared-as-text",
        problem: "< or > is used to compare numbers",
        check: numbers_compared_as_text,
        #[cfg(test)]
        wrong: &["[[ 10 > 9 ]]", "a=1; b=2; [[ $a < $b ]]", "[ \"$n\" > 5 ]"],
        #[cfg(test)]
        right: &["[[ 10 -gt 9 ]]", "[[ $a < $b ]]", "[ -f x ] > /dev/null"],
    },
    Rule {
        name: "text-compared-as-number",
        problem: "a numeric operator is given text",
        check: text_compared_as_number,
        #[cfg(test)]
        wrong: &["[ \"$kind\" -eq file ]", "a=yes; test \"$a\" -ne 0", "[[ $reply -eq \"no\" ]]"],
        #[cfg(test)]
        right: &["[ \"$kind\" = file ]", "n=1; [[ n -eq 1 ]]"],
    },
    Rule {
        name: "unquoted-in-test",
        problem: "an empty variable disappears from a test",
        check: unquoted_in_test,
        #[cfg(test)]
        wrong: &["[ -n $flag ]", "name=; [ $name = x ]", "[ ! -n $1 ]"],
        #[cfg(test)]
        right: &["[ -n \"$flag\" ]", "[[ -n $flag ]]"],
    },
];

const NUMERIC: &str = "-eq -ne -lt -le -gt -ge";

/// Each `left operator right` in a `[ ]` or a `[[ ]]`.
pub fn comparisons<'a>(at: At<'_, 'a>) -> Vec<(&'a Word, &'a [u8], &'a Word)> {
    let words = at.command_words().windows(3).filter(|_| at.call_of("[ test").is_some());
    let mut found: Vec<_> = words.map(|three| (&three[0], &*three[1].text, &three[2])).collect();
    for condition in conditions(at) {
        if let Cond::Binary(left, operator, right) = condition {
            found.push((left, operator.spelling().as_bytes(), right));
        }
    }
    found
}

/// A `[[ ]]` and all of its parts.
fn conditions<'a>(at: At<'_, 'a>) -> Vec<&'a Cond> {
    let mut all: Vec<&Cond> =
        if let CommandKind::Cond(condition) = &at.command.kind { vec![condition] } else { Vec::new() };
    let mut next = 0;
    while let Some(&condition) = all.get(next) {
        match condition {
            Cond::Not(inner) | Cond::Group(inner) => all.push(inner),
            Cond::All(inner) | Cond::Any(inner) => all.extend(inner),
            Cond::Unary(..) | Cond::Binary(..) => {}
        }
        next += 1;
    }
    all
}

pub fn is_numeric_operator(operator: &[u8]) -> bool {
    is_among(operator, NUMERIC)
}

fn test_without_brackets(at: At) -> Option<Slip> {
    let [left, operator, _, ..] = at.command_words() else { return None };
    let is_operand = left.plain().is_none_or(|text| number::digits(text).is_some()) && !left.text.starts_with(b"[");
    let is_operator = is_numeric_operator(&operator.text) || is_among(&operator.text, "== !=");
    let is_tested = at.role == Role::Condition
        || at.parent().is_some_and(|parent| matches!(parent.command.kind, CommandKind::Subshell(_)));
    if !is_operand || !is_operator || !is_tested {
        return None;
    }
    let (left, test) = (visible(&left.text), visible(at.text(at.command.span)));
    slip(
        at.command.span,
        format_args!("{left} is run as a command, and parentheses only start a subshell. Write [ {test} ]"),
    )
}

fn test_needs_spaces(at: At) -> Option<Slip> {
    let words = at.command_words();
    let lone = match (words, &conditions(at)[..]) {
        ([open, lone, _], _) if *open.text == *b"[" => Some(lone),
        (_, [Cond::Unary(b'n', lone)]) => Some(lone),
        _ => None,
    };
    let holds_equals = |word: &&Word| {
        word.parts.len() > 1
            && word.parts.iter().any(|part| matches!(part, Part::Literal(text) if text.contains(&b'=')))
    };
    if let Some(word) = lone.filter(holds_equals) {
        let text = visible(&word.text).to_string();
        let operator = ["!=", "==", "="].into_iter().find(|operator| text.contains(operator))?;
        return slip(
            word.span,
            format_args!(
                "one word is always true. Put spaces around {operator}: {}",
                text.replacen(operator, &format!(" {operator} "), 1)
            ),
        );
    }
    let (first, last) = (words.first()?, words.last()?);
    let is_glued =
        first.text.starts_with(b"[") && last.text.ends_with(b"]") && (*first.text != *b"[" || *last.text != *b"]");
    let text = visible(at.text(joined(first.span, last.span))).to_string();
    let (open, close) = if text.starts_with("[[") { ("[[", "]]") } else { ("[", "]") };
    let inner = text.strip_prefix(open)?.strip_suffix(close).filter(|_| is_glued)?.trim();
    slip(at.command.span, format_args!("{open} and {close} must be words of their own: {open} {inner} {close}"))
}

fn is_integer(at: At, word: &Word) -> bool {
    let counts = |name| at.producer_of(name).is_some_and(|producer| producer.call_of("wc").is_some());
    let measures = |part: &&Part| matches!(part, Part::Param(param) if matches!(param.op, ParamOp::Length) || matches!(param.target, Target::Special(Special::Count)));
    at.exact(word).is_some_and(|text| number::signed(&text).is_some())
        || sole_variable(word).is_some_and(counts)
        || flat_parts(word).iter().all(measures)
}

fn numbers_compared_as_text(at: At) -> Option<Slip> {
    let numeric = |operator: &[u8]| if operator == b">" { "-gt" } else { "-lt" };
    if let (Some(_), [redirect]) = (at.call_of("[ test"), &*at.command.redirects)
        && let RedirectKind::File(FileMode::Read | FileMode::Write, target) = &redirect.kind
        && !target.text.starts_with(b"/")
        && at.command_words().len() <= 3
    {
        let (operator, file) = (at.text(redirect.span).get(..1)?, visible(&target.text));
        return slip(
            redirect.span,
            format_args!("in [ ] this redirects to the file {file}. Compare numbers with {}", numeric(operator)),
        );
    }
    let is_slip = |(left, operator, right): &(&Word, &[u8], &Word)| {
        is_among(operator, "< >") && (is_integer(at, left) || is_integer(at, right))
    };
    let (left, operator, right) = comparisons(at).into_iter().find(is_slip)?;
    let span = joined(left.span, right.span);
    let (left, right) = (visible(&left.text), visible(&right.text));
    slip(
        span,
        format_args!(
            "{} compares text, in which 10 comes before 9. Write {left} {} {right}",
            visible(operator),
            numeric(operator)
        ),
    )
}

fn text_compared_as_number(at: At) -> Option<Slip> {
    comparisons(at).into_iter().filter(|(_, operator, _)| is_numeric_operator(operator)).find_map(
        |(left, operator, right)| {
            // In [[ ]] a name is a variable, and other text may be arithmetic.
            let is_text = |text: &Vec<u8>| match at.command.kind {
                CommandKind::Cond(_) => {
                    is_name(text) && !at.script.sets(text) && text.iter().any(u8::is_ascii_lowercase)
                }
                _ => !text.is_empty() && number::signed(text.trim_ascii()).is_none(),
            };
            let text = [left, right].into_iter().filter_map(|word| at.exact(word)).find(is_text)?;
            let span = joined(left.span, right.span);
            let (text, left, right) = (visible(&text), visible(&left.text), visible(&right.text));
            let start = format_args!("{} takes only integers, and {text} is none", visible(operator));
            match operator {
                b"-eq" => slip(span, format_args!("{start}. Compare text with =: {left} = {right}")),
                b"-ne" => slip(span, format_args!("{start}. Compare text with !=: {left} != {right}")),
                _ => slip(span, format_args!("{start}. Compare fractions with awk")),
            }
        },
    )
}

fn unquoted_in_test(at: At) -> Option<Slip> {
    let arguments = &at.call_of("[ test")?.arguments;
    let vanishes = |place: usize| {
        let Argument { word, text, certainty } = &arguments[place];
        let is_bare = matches!(&*word.parts, [Part::Param(param)] if matches!(param.op, ParamOp::Value));
        let operator = place.checked_sub(1).map_or(&b""[..], |before| &arguments[before].text);
        is_bare && operator != b"-z" && (operator == b"-n" || (text.is_empty() && *certainty == Certainty::Exact))
    };
    let word = arguments[(0..arguments.len()).find(|&place| vanishes(place))?].word;
    slip(
        word.span,
        format_args!(
            "when {0} is empty the test has a word too few, and -n alone is true. Quote it: \"{0}\"",
            visible(&word.text)
        ),
    )
}
