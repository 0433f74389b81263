//! Lists, pipelines, compound commands and redirections.

use super::outline::Outline;
use super::{call, words};
use crate::applets::advice::model::{At, Script};
use crate::applets::sh::syntax::ast::*;
use crate::text::quote::visible;

pub fn list(out: &mut Outline, script: &Script, list: &List) {
    for item in &list.items {
        pipeline(out, script, &item.first);
        for (connector, next) in &item.rest {
            match connector {
                Connector::And => out.say(b"&&", "go on only if that succeeded"),
                Connector::Or => out.say(b"||", "go on only if that failed"),
            }
            pipeline(out, script, next);
        }
        if item.ending == Ending::Background {
            out.say(b"&", "run that in the background, and do not wait for it");
        }
    }
}

fn pipeline(out: &mut Outline, script: &Script, pipeline: &Pipeline) {
    if pipeline.timed.is_some() {
        out.say(b"time", "report how long this takes");
    }
    if pipeline.negated {
        out.say(b"!", "turn success into failure, and failure into success");
    }
    for (place, stage) in pipeline.commands.iter().enumerate() {
        if place > 0 {
            out.say(b"|", "pipe that output into the next command");
        }
        script.find(stage).into_iter().for_each(|at| command(out, at));
    }
}

fn block(out: &mut Outline, at: At, keyword: &str, meaning: &str, body: &List) {
    out.say(keyword.as_bytes(), meaning);
    out.nest(&mut |out| list(out, at.script, body));
}

fn command(out: &mut Outline, at: At) {
    match &at.command.kind {
        CommandKind::Simple(simple) => {
            let reach = if simple.words.is_empty() { "" } else { ", for this command only" };
            simple.assignments.iter().for_each(|assignment| words::assignment(out, at, assignment, reach));
            call::explain(out, at);
        }
        CommandKind::Group(body) => block(out, at, "{ }", "run these as one command", body),
        CommandKind::Subshell(body) => {
            block(out, at, "( )", "run these in a subshell, whose variables and folder end with it", body)
        }
        CommandKind::If(choice) => {
            for (place, (condition, body)) in choice.branches.iter().enumerate() {
                block(out, at, if place == 0 { "if" } else { "elif" }, "run this as a test", condition);
                block(out, at, "then", "if the test succeeded", body);
            }
            choice.otherwise.iter().for_each(|body| block(out, at, "else", "if no test succeeded", body));
        }
        CommandKind::Loop(repeat) => {
            let (keyword, meaning) = if repeat.until {
                ("until", "repeat until this succeeds")
            } else {
                ("while", "repeat as long as this succeeds")
            };
            block(out, at, keyword, meaning, &repeat.condition);
            block(out, at, "do", "each time", &repeat.body);
        }
        CommandKind::For(each) => for_each(out, at, each, "for", "each of"),
        CommandKind::Select(each) => for_each(out, at, each, "select", "the user's choice from"),
        CommandKind::ArithFor(each) => {
            out.say(b"for (( ))", "a counting loop");
            let clauses =
                [(&each.init, "first"), (&each.condition, "repeat while this holds"), (&each.step, "after each round")];
            out.nest(&mut |out| {
                clauses.iter().for_each(|(clause, meaning)| out.say(clause.word.text.trim_ascii(), meaning))
            });
            block(out, at, "do", "each time", &each.body);
        }
        CommandKind::Case(case) => choose(out, at, case),
        CommandKind::Arith(_) => {
            out.say(at.text(at.command.span), "calculate with integers, and succeed unless the result is 0")
        }
        CommandKind::Cond(test) => {
            out.say(b"[[ ]]", "a test, in which values are not split into words");
            out.nest(&mut |out| condition(out, at, test));
        }
        CommandKind::Function(function) => {
            out.say(&[&function.name, &b"()"[..]].concat(), "define a function, which runs when it is called");
            out.nest(&mut |out| at.script.find(function.body()).into_iter().for_each(|body| command(out, body)));
        }
        CommandKind::Coproc(coproc) => {
            out.say(b"coproc", "run this in the background, with a pipe to it and one from it");
            out.nest(&mut |out| at.script.find(&coproc.command).into_iter().for_each(|body| command(out, body)));
        }
    }
    out.nest(&mut |out| at.command.redirects.iter().for_each(|one| redirect(out, at, one)));
}

fn for_each(out: &mut Outline, at: At, each: &For, keyword: &str, which: &str) {
    let (name, what) =
        (visible(&each.name.text), if each.words.is_some() { "these" } else { "the script's arguments" });
    out.add(format!("{keyword} {name}").as_bytes(), format_args!("repeat with ${name} set to {which} {what}"));
    out.nest(&mut |out| each.words.iter().flatten().for_each(|word| words::word(out, at, word, "")));
    block(out, at, "do", "each time", &each.body);
}

fn choose(out: &mut Outline, at: At, case: &Case) {
    out.say(b"case", "run the first branch whose wildcard matches this");
    out.nest(&mut |out| {
        words::value(out, at, &case.subject, "");
        for arm in &case.arms {
            let patterns: Vec<&[u8]> = arm.patterns.iter().map(|pattern| &*pattern.text).collect();
            let meaning = if patterns == [b"*"] { "for anything" } else { "if it matches" };
            block(out, at, &format!("{})", visible(&patterns.join(&b'|'))), meaning, &arm.body);
            match arm.then {
                AfterArm::Stop => {}
                AfterArm::FallThrough => out.say(b";&", "run the next branch too"),
                AfterArm::KeepTesting => out.say(b";;&", "test the next branches too"),
            }
        }
    });
}

fn condition(out: &mut Outline, at: At, test: &Cond) {
    match test {
        Cond::Unary(letter, operand) => {
            out.say(&[b'-', *letter], call::test_operator(&[b'-', *letter]).unwrap_or("a test"));
            out.nest(&mut |out| words::value(out, at, operand, ""));
        }
        Cond::Binary(left, comparison, right) => {
            let meaning = match comparison {
                Comparison::Matches | Comparison::MatchesPosix => "matches the wildcard",
                Comparison::Differs => "does not match the wildcard",
                Comparison::Regex => "holds a match of the extended regular expression",
                other => call::test_operator(other.spelling().as_bytes()).unwrap_or_default(),
            };
            words::value(out, at, left, "");
            out.say(comparison.spelling().as_bytes(), meaning);
            words::value(out, at, right, "");
            if let (Comparison::Regex, Some(pattern)) = (comparison, right.plain()) {
                super::regex::explain(
                    out,
                    pattern,
                    &crate::applets::advice::model::regex_options(crate::regex::Dialect::Extended),
                );
            }
        }
        Cond::Not(inner) | Cond::Group(inner) => {
            if matches!(test, Cond::Not(_)) {
                out.say(b"!", "not")
            } else {
                out.say(b"( )", "taken together")
            }
            out.nest(&mut |out| condition(out, at, inner));
        }
        Cond::All(parts) | Cond::Any(parts) => {
            let (operator, meaning) = if matches!(test, Cond::All(_)) { (b"&&", "and") } else { (b"||", "or") };
            for (place, part) in parts.iter().enumerate() {
                if place > 0 {
                    out.say(operator, meaning);
                }
                condition(out, at, part);
            }
        }
    }
}

fn stream(number: &[u8]) -> String {
    match number {
        b"0" => "the input".into(),
        b"1" => "the output".into(),
        b"2" => "error messages".into(),
        other => format!("descriptor {}", visible(other)),
    }
}

fn redirect(out: &mut Outline, at: At, redirect: &Redirect) {
    let own = match &redirect.fd {
        Descriptor::Number(number) => stream(number.to_string().as_bytes()),
        Descriptor::Variable(name) => format!("a new descriptor, whose number goes in ${}", visible(name)),
    };
    let (word, meaning) = match &redirect.kind {
        RedirectKind::File(mode, word) => {
            let own = if matches!(mode, FileMode::WriteBoth | FileMode::AppendBoth) {
                "the output and error messages"
            } else {
                &own
            };
            let meaning = match mode {
                FileMode::Read => format!("take {own} from this file"),
                _ if *word.text == *b"/dev/null" => format!("throw {own} away"),
                FileMode::Write | FileMode::Clobber | FileMode::WriteBoth => {
                    format!("write {own} to this file, which is emptied first")
                }
                FileMode::Append | FileMode::AppendBoth => format!("add {own} to the end of this file"),
                FileMode::ReadWrite => format!("open this file for reading and writing as {own}"),
            };
            (word, meaning)
        }
        RedirectKind::Duplicate(_, word) if *word.text == *b"-" => (word, format!("close {own}")),
        RedirectKind::Duplicate(Direction::In, word) => (word, format!("take {own} from {}", stream(&word.text))),
        RedirectKind::Duplicate(Direction::Out, word) => {
            (word, format!("send {own} to the same place as {}", stream(&word.text)))
        }
        RedirectKind::HereString(word) => (word, format!("take {own} from this text and a newline")),
        RedirectKind::HereDoc(document) => {
            let how = if document.opener == document.delimiter { "with $ expanded" } else { "as they are" };
            (document.body(), format!("take {own} from the lines up to {}, {how}", visible(&document.delimiter)))
        }
    };
    out.say(at.text(redirect.span), &meaning);
    out.nest(&mut |out| words::expansions(out, at, &word.parts));
}
