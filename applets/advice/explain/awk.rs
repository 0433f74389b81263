//! awk programs, a rule and a statement at a time.

use super::outline::Outline;
use super::regex;
use crate::applets::advice::model::regex_options;
use crate::applets::awk::syntax::tree::*;
use crate::applets::awk::syntax::{self, Builtin};
use crate::regex::Dialect;
use crate::text::quote::visible;

const VARIABLES: &[(&str, &str)] = &[
    ("NR", "the line number"),
    ("FNR", "the line number in this file"),
    ("NF", "the number of fields"),
    ("FS", "the field separator"),
    ("OFS", "the separator of printed fields"),
    ("RS", "the line separator"),
    ("ORS", "the separator of printed lines"),
    ("FILENAME", "the file's name"),
];

/// A program's text.
#[derive(Clone, Copy)]
struct Awk<'a>(&'a [u8]);

/// Adds the rules one level below the last row.
pub fn explain(out: &mut Outline, text: &[u8]) {
    let awk = Awk(text);
    out.nest(&mut |out| match syntax::parse(text, 0) {
        Ok(program) => program.items.iter().for_each(|item| awk.item(out, item)),
        Err(error) => out.add(awk.text(error.span), format_args!("an error: {}", error.message)),
    });
}

impl<'a> Awk<'a> {
    fn text(self, span: Span) -> &'a [u8] {
        self.0.get(span.range()).unwrap_or_default().trim_ascii()
    }

    fn item(self, out: &mut Outline, item: &Item) {
        match item {
            Item::Rule(rule) => self.rule(out, rule),
            Item::Function(function) => {
                let heading = self.text(function.span).split(|&byte| byte == b'{').next().unwrap_or_default();
                out.say(heading.trim_ascii(), "define a function");
                self.nested(out, &function.body);
            }
            Item::Include(_, span) => out.say(self.text(*span), "read more of the program from this file"),
        }
    }

    fn rule(self, out: &mut Outline, rule: &Rule) {
        match &rule.pattern {
            Pattern::Begin => out.say(b"BEGIN", "before any input"),
            Pattern::End => out.say(b"END", "after all input"),
            Pattern::BeginFile => out.say(b"BEGINFILE", "before each file"),
            Pattern::EndFile => out.say(b"ENDFILE", "after each file"),
            Pattern::Always => out.say(b"{ }", "for each line"),
            Pattern::When(test) => {
                self.row(out, test.span, format!("for each line where {}", self.test(test)), &[test])
            }
            Pattern::Range(from, to) => {
                let meaning =
                    format!("for the lines from one where {} to one where {}", self.test(from), self.test(to));
                self.row(out, from.span.to(to.span), meaning, &[from, to]);
            }
        }
        match &rule.action {
            Some(body) => self.nested(out, body),
            None => out.nest(&mut |out| out.say(b"(no action)", "print the line")),
        }
    }

    /// A row, with the regular expressions in `parts` below it.
    fn row(self, out: &mut Outline, span: Span, meaning: String, parts: &[&Expr]) {
        fn patterns(out: &mut Outline, expr: &Expr) {
            if let ExprKind::Regex(pattern) | ExprKind::TypedRegex(pattern) = &expr.kind {
                regex::explain(out, pattern, &regex_options(Dialect::Awk));
            }
            expr.kind.each_child(&mut |child| patterns(out, child));
        }
        out.say(self.text(span), &meaning);
        parts.iter().for_each(|part| patterns(out, part));
    }

    fn nested(self, out: &mut Outline, body: &[Statement]) {
        out.nest(&mut |out| body.iter().for_each(|statement| self.statement(out, statement)));
    }

    fn branch(self, out: &mut Outline, keyword: &str, meaning: String, body: &Statement) {
        out.say(keyword.as_bytes(), &meaning);
        self.nested(out, std::slice::from_ref(body));
    }

    fn statement(self, out: &mut Outline, statement: &Statement) {
        let mut row = |meaning: String, parts: &[&Expr]| self.row(out, statement.span, meaning, parts);
        match &statement.kind {
            StatementKind::Expr(expr) => row(self.action(expr), &[expr]),
            StatementKind::Print(values, to) if values.is_empty() => {
                row(format!("print the line{}", self.destination(to)), &[])
            }
            StatementKind::Print(values, to) => {
                row(format!("print {}{}", self.list(values, " and "), self.destination(to)), &[])
            }
            StatementKind::Printf(values, to) => {
                let (format, values) = values.split_at(values.len().min(1));
                row(
                    format!(
                        "print {} by the format {}{}",
                        self.list(values, " and "),
                        self.list(format, ""),
                        self.destination(to)
                    ),
                    &[],
                );
            }
            StatementKind::Delete(target) => row(format!("remove {}", self.value(target)), &[]),
            StatementKind::Break => row("leave the loop".into(), &[]),
            StatementKind::Continue => row("start the loop's next round".into(), &[]),
            StatementKind::Next => row("skip the other rules for this line".into(), &[]),
            StatementKind::NextFile => row("go on to the next file".into(), &[]),
            StatementKind::Exit(_) => row("stop reading, and run only END".into(), &[]),
            StatementKind::Return(_) => row("leave the function".into(), &[]),
            StatementKind::Block(body) => body.iter().for_each(|inner| self.statement(out, inner)),
            StatementKind::If(branches, otherwise) => {
                branches
                    .iter()
                    .for_each(|(test, body)| self.branch(out, "if", format!("if {}", self.test(test)), body));
                otherwise.iter().for_each(|body| self.branch(out, "else", "otherwise".into(), body));
            }
            StatementKind::While(test, body) | StatementKind::DoWhile(body, test) => {
                self.branch(out, "while", format!("repeat while {}", self.test(test)), body);
            }
            StatementKind::For { start, condition, step, body } => {
                start.iter().for_each(|start| self.statement(out, start));
                let meaning =
                    condition.as_ref().map_or("repeat".into(), |test| format!("repeat while {}", self.test(test)));
                self.branch(out, "for", meaning, body);
                step.iter().for_each(|step| self.nested(out, std::slice::from_ref(step)));
            }
            StatementKind::ForIn { key, array, body } => {
                self.branch(
                    out,
                    "for",
                    format!("repeat with {} set to each key of {}", key.text, self.value(array)),
                    body,
                );
            }
            StatementKind::Switch(subject, cases) => {
                for case in cases {
                    let label = case.label.as_ref().map_or("anything else".into(), |label| self.value(label));
                    out.add(b"case", format_args!("if {} is {label}", self.value(subject)));
                    self.nested(out, &case.body);
                }
            }
        }
    }

    fn destination(self, to: &Option<Redirection>) -> String {
        let Some(Redirection { kind, target }) = to else { return String::new() };
        let place = match kind {
            Redirect::Write | Redirect::Read => "the file",
            Redirect::Append => "the end of the file",
            Redirect::ToCommand | Redirect::FromCommand | Redirect::Coprocess => "the command",
        };
        format!(" to {place} {}", self.value(target))
    }

    fn list(self, values: &[Expr], separator: &str) -> String {
        values.iter().map(|value| self.value(value)).collect::<Vec<_>>().join(separator)
    }

    fn action(self, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Assign(target, None, value) => format!("set {} to {}", self.value(target), self.value(value)),
            ExprKind::Assign(target, Some(Arithmetic::Add), value) => {
                format!("add {} to {}", self.value(value), self.value(target))
            }
            ExprKind::Assign(target, Some(operator), value) => {
                format!("set {0} to {0} {1} {2}", self.value(target), arithmetic(*operator), self.value(value))
            }
            ExprKind::Increment { target, by, .. } => format!("add {by} to {}", self.value(target)),
            ExprKind::Builtin(builtin @ (Builtin::Sub | Builtin::Gsub), arguments)
                if let [pattern, replacement, rest @ ..] = &arguments[..] =>
            {
                let which = if *builtin == Builtin::Sub { "the first" } else { "each" };
                let target = rest.first().map_or("the line".into(), |target| self.value(target));
                format!("in {target}, replace {which} match of {} by {}", self.value(pattern), self.value(replacement))
            }
            ExprKind::Builtin(Builtin::Split, arguments) if let [text, array, ..] = &arguments[..] => {
                format!("split {} into the array {}", self.value(text), self.value(array))
            }
            ExprKind::Getline { .. } => "read another line".into(),
            _ if expr.has_effects => format!("call {}", self.value(expr)),
            _ => format!("work out {}, and do nothing with it", self.value(expr)),
        }
    }

    fn test(self, expr: &Expr) -> String {
        let all =
            |tests: &[Expr], separator| tests.iter().map(|test| self.test(test)).collect::<Vec<_>>().join(separator);
        match &expr.kind {
            ExprKind::Regex(_) => format!("the line matches {}", self.value(expr)),
            ExprKind::Match { text, regex, negated } => {
                format!(
                    "{} {} {}",
                    self.value(text),
                    if *negated { "does not match" } else { "matches" },
                    self.value(regex)
                )
            }
            ExprKind::Compare(left, operator, right) => {
                format!("{} is {}{}", self.value(left), comparison(*operator), self.value(right))
            }
            ExprKind::In(keys, array) => format!("{} is a key of {}", self.list(keys, ", "), self.value(array)),
            ExprKind::And(tests) => all(tests, " and "),
            ExprKind::Or(tests) => all(tests, " or "),
            ExprKind::Group(inner) => format!("({})", all(inner, ", ")),
            ExprKind::Unary(Unary::Not, inner) => match &inner.kind {
                ExprKind::Increment { target, by: 1, fixity: Fixity::Postfix } => {
                    format!("{} is counted for the first time", self.value(target))
                }
                _ => format!("it is not so that {}", self.test(inner)),
            },
            ExprKind::Number(number) if *number != 0.0 => "this is true, as it always is".into(),
            _ => format!("{} is neither 0 nor empty", self.value(expr)),
        }
    }

    fn value(self, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Variable(name) if let Some((_, meaning)) = VARIABLES.iter().find(|(known, _)| known == name) => {
                (*meaning).into()
            }
            ExprKind::Field(number) => match self.text(number.span) {
                b"0" => "the whole line".into(),
                b"NF" => "the last field".into(),
                number => format!("field {}", visible(number)),
            },
            ExprKind::Element(array, keys) => {
                format!("the entry of {} for {}", self.value(array), self.list(keys, ", "))
            }
            ExprKind::Arithmetic(left, operator, right) => {
                format!("{} {} {}", self.value(left), arithmetic(*operator), self.value(right))
            }
            ExprKind::Concat(parts) => self.list(parts, " followed by "),
            ExprKind::Group(inner) => format!("({})", self.list(inner, ", ")),
            ExprKind::Builtin(Builtin::Length, arguments) if arguments.is_empty() => "the length of the line".into(),
            ExprKind::Builtin(Builtin::Length, arguments) => format!("the length of {}", self.list(arguments, "")),
            _ => visible(self.text(expr.span)).to_string(),
        }
    }
}

fn arithmetic(operator: Arithmetic) -> &'static str {
    match operator {
        Arithmetic::Add => "plus",
        Arithmetic::Subtract => "minus",
        Arithmetic::Multiply => "times",
        Arithmetic::Divide => "divided by",
        Arithmetic::Remainder => "modulo",
        Arithmetic::Power => "to the power of",
    }
}

fn comparison(operator: Comparison) -> &'static str {
    match operator {
        Comparison::Less => "less than ",
        Comparison::LessOrEqual => "at most ",
        Comparison::Equal => "",
        Comparison::NotEqual => "not ",
        Comparison::GreaterOrEqual => "at least ",
        Comparison::Greater => "more than ",
    }
}
