//! A tree back to text, in the layout that bash gives `declare -f`, `jobs` and `BASH_COMMAND`.

use super::ast::*;
use super::parts::{Quoting, Tildes, Until};
use super::reader::Reader;
use super::{Dialect, Parsed, is_keyword, reparse};

/// For `declare -f` and `type`.
pub fn function(function: &Function) -> Vec<u8> {
    printed(Layout::Function, |printer| {
        printer.text(if is_keyword(&function.name) { "function " } else { "" });
        printer.bytes(&function.name).text(" () \n");
        printer.function_body(function.body());
    })
}

/// The value of the environment variable that carries an exported function.
pub fn exported_function(function: &Function) -> Vec<u8> {
    printed(Layout::Exported, |printer| printer.text("() ").function_body(function.body()))
}

pub fn command(command: &Command) -> Vec<u8> {
    printed(Layout::Line, |printer| printer.command(command))
}

pub fn pipeline(pipeline: &Pipeline) -> Vec<u8> {
    printed(Layout::Line, |printer| printer.pipeline(pipeline))
}

pub fn and_or(and_or: &AndOr) -> Vec<u8> {
    printed(Layout::Line, |printer| printer.and_or(and_or))
}

/// What `BASH_COMMAND` holds while the command runs: of a loop or a `case`, only the first line.
pub fn heading(command: &Command) -> Vec<u8> {
    printed(Layout::Line, |printer| match &command.kind {
        CommandKind::For(parts) => printer.for_heading("for ", parts),
        CommandKind::Select(parts) => printer.for_heading("select ", parts),
        CommandKind::Case(case) => printer.case_heading(case),
        _ => printer.command(command),
    })
}

/// A parameter as messages name it.
pub fn target(target: &Target) -> Vec<u8> {
    let sign = |spread| if spread == Spread::Separate { b"@" } else { b"*" };
    match target {
        Target::Variable(name) => name.text.to_vec(),
        Target::Element(name, subscript) => [&name.text[..], b"[", &subscript.key.text, b"]"].concat(),
        Target::Elements(name, spread) => [&name.text[..], b"[", sign(*spread), b"]"].concat(),
        Target::Positional(number) => itoa::Buffer::new().format(*number).into(),
        Target::Arguments(spread) => sign(*spread).to_vec(),
        Target::Special(special) => vec![*special as u8],
    }
}

/// The inside of `$(...)`.
pub(super) fn substitution(body: &List) -> Vec<u8> {
    let mut text = printed(Layout::Substitution, |printer| printer.list(body));
    if text.starts_with(b"(") {
        text.insert(0, b' ');
    }
    text
}

pub(super) fn array(elements: &[Element]) -> Vec<u8> {
    printed(Layout::Line, |printer| {
        printer.text("(").words(elements.iter().map(|element| &element.word), " ").text(")");
    })
}

/// `text` in single quotes, whether it needs them or not.
pub fn single_quoted(text: &[u8]) -> Vec<u8> {
    if text == b"'" {
        return b"\\'".to_vec();
    }
    [b"'", &text.split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&b"'\\''"[..])[..], b"'"].concat()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// A line for each command, indented by four columns a level.
    Function,
    /// The same, indented by one column at any level.
    Exported,
    /// Lists stay on one line.
    Line,
    /// Lists keep the line breaks that they were written with.
    Substitution,
}

fn printed<'a>(layout: Layout, print: impl FnOnce(&mut Printer<'a>)) -> Vec<u8> {
    let mut printer = Printer { out: Vec::new(), layout, level: 0, here_docs: Vec::new(), after_here_doc: false };
    print(&mut printer);
    printer.here_doc_bodies();
    printer.out
}

struct Printer<'a> {
    out: Vec<u8>,
    layout: Layout,
    level: usize,
    /// Those whose bodies must follow the current line.
    here_docs: Vec<&'a HereDoc>,
    /// bash leaves out the next `;` between two commands after it has printed a here-document.
    after_here_doc: bool,
}

impl<'a> Printer<'a> {
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.out.extend_from_slice(bytes);
        self
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.bytes(text.as_bytes())
    }

    fn here_doc_bodies(&mut self) {
        if !self.here_docs.is_empty() {
            self.text("\n");
            for here_doc in std::mem::take(&mut self.here_docs) {
                self.bytes(&here_doc.body().text).bytes(&here_doc.delimiter).text("\n");
            }
            self.after_here_doc = true;
        }
    }

    fn new_line(&mut self) -> &mut Self {
        self.here_doc_bodies();
        let width = if self.layout == Layout::Exported { self.level.min(1) } else { 4 * self.level };
        self.text("\n").out.extend(std::iter::repeat_n(b' ', width));
        self
    }

    fn semicolon(&mut self, list: &List) -> &mut Self {
        if !self.out.ends_with(b"\n") && list.items.last().is_none_or(|last| last.ending != Ending::Background) {
            self.text(";");
        }
        self
    }

    /// Prints text as written, but for what bash's parser rewrites: `$'...'`, `$(...)`, arrays and joined lines.
    fn respelled(&mut self, text: &[u8], rule: fn(&mut Reader) -> Parsed<Word>) -> &mut Self {
        let mut copied = 0;
        if text.iter().any(|byte| b"(\n".contains(byte)) || text.windows(2).any(|pair| pair == b"$'" || pair == b"$\"")
        {
            let respellings = reparse(text, Dialect { extglob: true, utf8: true, ..Dialect::default() }, |reader| {
                reader.respellings = Some(Vec::new());
                rule(reader).ok().and(reader.respellings.take())
            });
            for (range, spelling) in respellings.unwrap_or_default() {
                self.bytes(text.get(copied..range.start).unwrap_or_default()).bytes(&spelling);
                copied = range.end;
            }
        }
        self.bytes(&text[copied..])
    }

    fn word_text(&mut self, text: &[u8]) -> &mut Self {
        self.respelled(text, |reader| reader.unquoted_word(Until::DelimiterAfterArray, Tildes::Never))
    }

    fn word(&mut self, word: &Word) -> &mut Self {
        self.word_text(&word.text)
    }

    fn words<'w>(&mut self, words: impl IntoIterator<Item = &'w Word>, separator: &str) -> &mut Self {
        for (index, word) in words.into_iter().enumerate() {
            self.text(if index == 0 { "" } else { separator }).word(word);
        }
        self
    }

    fn arith(&mut self, arith: &Arith) -> &mut Self {
        self.respelled(&arith.word.text, |reader| reader.quoted_word(Until::End, Quoting::Arith))
    }

    fn list(&mut self, list: &'a List) {
        let mut previous = None;
        for item in &list.items {
            match (previous, self.layout) {
                (None, _) => &mut *self,
                (Some(Ending::Background), _) => self.text(" "),
                (_, Layout::Function | Layout::Exported) => self.end_statement().new_line(),
                (Some(Ending::Newline), Layout::Substitution) => self.new_line(),
                _ => self.end_statement().text(" "),
            };
            self.and_or(item);
            if item.ending == Ending::Background {
                self.text(" &");
            }
            self.here_doc_bodies();
            previous = Some(item.ending);
        }
    }

    fn end_statement(&mut self) -> &mut Self {
        let is_left_out = std::mem::take(&mut self.after_here_doc) && self.has_line_for_each();
        if is_left_out { self } else { self.semicolon(&List::default()) }
    }

    fn has_line_for_each(&self) -> bool {
        matches!(self.layout, Layout::Function | Layout::Exported)
    }

    /// A list on lines of its own, one level in.
    fn block(&mut self, list: &'a List) -> &mut Self {
        self.level += 1;
        self.new_line().list(list);
        self.level -= 1;
        self
    }

    fn body(&mut self, list: &'a List, closer: &str) {
        self.block(list).semicolon(list).new_line().text(closer);
    }

    fn condition(&mut self, keyword: &str, list: &'a List, closer: &str) {
        self.text(keyword).list(list);
        self.semicolon(list).text(closer);
    }

    fn and_or(&mut self, and_or: &'a AndOr) {
        self.pipeline(&and_or.first);
        for (connector, pipeline) in &and_or.rest {
            self.operator(if *connector == Connector::And { " && " } else { " || " });
            self.pipeline(pipeline);
        }
    }

    fn operator(&mut self, operator: &str) {
        self.text(operator).here_doc_bodies();
        let gap = usize::from(self.out.ends_with(b"\n")) + usize::from(!operator.ends_with(' '));
        self.text(&"  "[..gap]);
    }

    fn pipeline(&mut self, pipeline: &'a Pipeline) {
        match pipeline.timed {
            Some(TimeFormat::Default) => self.text("time "),
            Some(TimeFormat::Posix) => self.text("time -p "),
            None => self,
        };
        if pipeline.negated {
            self.text("! ");
        }
        for (index, command) in pipeline.commands.iter().enumerate() {
            if index > 0 {
                self.operator(" |");
            }
            self.command(command);
        }
    }

    fn command(&mut self, command: &'a Command) {
        self.command_kind(command);
        self.redirects(command);
    }

    fn command_kind(&mut self, command: &'a Command) {
        match &command.kind {
            CommandKind::Simple(simple) => {
                let assignments = simple.assignments.iter().map(|assignment| &assignment.text);
                for (index, text) in assignments.chain(simple.words.iter().map(|word| &word.text)).enumerate() {
                    self.text(if index == 0 { "" } else { " " }).word_text(text);
                }
            }
            CommandKind::Group(list) if self.has_line_for_each() => {
                self.text("{ ").block(list).new_line().text("}");
            }
            CommandKind::Group(list) => self.condition("{ ", list, " }"),
            CommandKind::Subshell(list) => {
                self.text("( ").list(list);
                self.text(" )");
            }
            CommandKind::If(parts) => self.if_command(parts),
            CommandKind::Loop(parts) => {
                self.condition(if parts.until { "until " } else { "while " }, &parts.condition, " do");
                self.body(&parts.body, "done");
            }
            CommandKind::For(parts) | CommandKind::Select(parts) => {
                self.for_heading(if matches!(command.kind, CommandKind::For(_)) { "for " } else { "select " }, parts);
                self.text(";").new_line().text("do").body(&parts.body, "done");
            }
            CommandKind::ArithFor(parts) => {
                self.text("for ((").arith(&parts.init).text("; ").arith(&parts.condition).text("; ").arith(&parts.step);
                self.text("))").new_line().text("do").body(&parts.body, "done");
            }
            CommandKind::Case(case) => self.case_command(case),
            CommandKind::Arith(arith) => _ = self.text("((").arith(arith).text("))"),
            CommandKind::Cond(cond) => _ = self.text("[[ ").cond(cond).text(" ]]"),
            CommandKind::Function(function) => {
                let layout = self.layout;
                if layout != Layout::Exported {
                    self.layout = Layout::Function;
                }
                self.text("function ").bytes(&function.name).text(" () ").new_line().function_body(function.body());
                self.layout = layout;
            }
            CommandKind::Coproc(coproc) => {
                self.text("coproc ");
                match (&coproc.name, &coproc.command.kind) {
                    (Some(name), _) => self.word(name).text(" "),
                    // A name before a simple command would be read back as the command.
                    (None, CommandKind::Simple(_)) => self,
                    (None, _) => self.text("COPROC "),
                };
                self.command(&coproc.command);
            }
        }
    }

    fn function_body(&mut self, body: &'a Command) {
        self.text("{ ");
        self.level += 1;
        if self.layout == Layout::Exported && self.level == 1 {
            self.text(" ");
        } else {
            self.new_line();
        }
        match &body.kind {
            CommandKind::Group(list) => self.list(list),
            _ => self.command(body),
        }
        self.level -= 1;
        self.new_line().text("}");
        if let CommandKind::Group(_) = body.kind {
            self.redirects(body);
        }
    }

    /// Each `elif` becomes an `if` inside an `else`.
    fn if_command(&mut self, parts: &'a If) {
        for (index, (condition, body)) in parts.branches.iter().enumerate() {
            if index > 0 {
                self.new_line().text("else").level += 1;
                self.new_line();
            }
            self.condition("if ", condition, " then");
            self.block(body).semicolon(body);
        }
        if let Some(body) = &parts.otherwise {
            self.new_line().text("else").block(body).semicolon(body);
        }
        for _ in 1..parts.branches.len() {
            self.new_line().text("fi;").level -= 1;
        }
        self.new_line().text("fi");
    }

    fn for_heading(&mut self, keyword: &str, parts: &For) {
        self.text(keyword).bytes(&parts.name.text).text(" in ");
        match &parts.words {
            Some(words) => self.words(words, " "),
            None => self.text("\"$@\""),
        };
    }

    fn case_heading(&mut self, case: &Case) {
        self.text("case ").word(&case.subject).text(" in ");
    }

    fn case_command(&mut self, case: &'a Case) {
        self.case_heading(case);
        self.level += 1;
        for arm in &case.arms {
            let opener = if &*arm.patterns[0].text == b"esac" { "(" } else { "" };
            self.new_line().text(opener).words(&arm.patterns, " | ").text(")");
            if arm.body.items.is_empty() {
                self.text("\n");
            } else {
                self.block(&arm.body);
            }
            self.new_line().text(match arm.then {
                AfterArm::Stop => ";;",
                AfterArm::FallThrough => ";&",
                AfterArm::KeepTesting => ";;&",
            });
        }
        self.level -= 1;
        self.new_line().text("esac");
    }

    fn cond(&mut self, cond: &Cond) -> &mut Self {
        match cond {
            Cond::Unary(letter, word) => self.bytes(&[b'-', *letter, b' ']).word(word),
            Cond::Binary(left, comparison, right) => {
                self.word(left).text(" ").text(comparison.spelling()).text(" ").word(right)
            }
            Cond::Not(inner) => self.text("! ").cond(inner),
            Cond::Group(inner) => self.text("( ").cond(inner).text(" )"),
            Cond::All(operands) | Cond::Any(operands) => {
                let operator = if let Cond::All(_) = cond { " && " } else { " || " };
                for (index, operand) in operands.iter().enumerate() {
                    self.text(if index == 0 { "" } else { operator }).cond(operand);
                }
                self
            }
        }
    }

    fn redirects(&mut self, command: &'a Command) {
        let alone = matches!(&command.kind, CommandKind::Simple(s) if s.words.is_empty() && s.assignments.is_empty());
        for (index, redirect) in command.redirects.iter().enumerate() {
            self.text(if alone && index == 0 { "" } else { " " }).redirect(redirect);
        }
    }

    fn redirect(&mut self, redirect: &'a Redirect) {
        let fd = &redirect.fd;
        self.after_here_doc = false;
        match &redirect.kind {
            RedirectKind::File(mode, word) => {
                let (operator, default) = mode.spelling();
                let implied = if *mode == FileMode::ReadWrite { None } else { Some(default) };
                self.descriptor(fd, implied).text(operator).text(" ").word(word)
            }
            RedirectKind::Duplicate(_, word) if &*word.text == b"-" => self.descriptor(fd, None).text(">&-"),
            RedirectKind::Duplicate(direction, word) => {
                let (operator, default) = if *direction == Direction::In { ("<&", 0) } else { (">&", 1) };
                let is_number = word.text.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-');
                self.descriptor(fd, (!is_number).then_some(default)).text(operator).word(word)
            }
            RedirectKind::HereString(word) => self.descriptor(fd, Some(0)).text("<<< ").word(word),
            RedirectKind::HereDoc(here_doc) => {
                self.here_docs.push(here_doc);
                self.descriptor(fd, Some(0)).text(if here_doc.strips_tabs { "<<-" } else { "<<" });
                if here_doc.expands() {
                    self.bytes(&here_doc.opener)
                } else {
                    self.bytes(&single_quoted(&here_doc.delimiter))
                }
            }
        };
    }

    fn descriptor(&mut self, fd: &Descriptor, implied: Option<i32>) -> &mut Self {
        match fd {
            Descriptor::Number(number) if Some(*number) == implied => self,
            Descriptor::Number(number) => self.text(itoa::Buffer::new().format(*number)),
            Descriptor::Variable(name) => self.text("{").bytes(name).text("}"),
        }
    }
}
