//! Compound commands: groups, `if`, loops, `case`, `select` and `(( ))`.

use super::Then;
use crate::applet::Status;
use crate::applets::sh::expand::{Fields, Purpose};
use crate::applets::sh::io::{Ending, Until};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{
    AfterArm, Arith, ArithFor, Case, CaseArm, Command, CommandKind, For, If, List, Loop,
};
use crate::applets::sh::traps::Condition;
use crate::applets::sh::vars::{Attributes, Place, Write};
use crate::applets::sh::{Flow, Shell, Stop, arith, builtins, syntax};
use crate::text::{number, push_fmt};

/// What one turn of a loop leads to.
enum Turn {
    Again(Status),
    Leave(Status),
    /// The loop's condition or words ran out, so the status of the last turn stands.
    Over,
}

impl Shell {
    pub(super) fn run_compound(&mut self, command: &Command, then: Then) -> Flow {
        self.line = command.line;
        if let CommandKind::Subshell(body) = &command.kind {
            return self.run_parenthesized(command, body, then);
        }
        if !self.redirect(&command.redirects)? {
            let is_checked_later = matches!(command.kind, CommandKind::Arith(_) | CommandKind::Cond(_));
            return if is_checked_later { Ok(Status::FAILURE) } else { self.check_failure(Status::FAILURE, command) };
        }
        match &command.kind {
            CommandKind::Group(body) => self.run_list(body, then),
            CommandKind::If(choice) => self.run_if(choice, then),
            CommandKind::Loop(repeat) => self.run_while(repeat),
            CommandKind::For(each) | CommandKind::Select(each) => self.run_for(command, each),
            CommandKind::ArithFor(count) => self.run_counting(command, count),
            CommandKind::Function(function) => self.define_function(function),
            CommandKind::Coproc(coproc) => self.start_coprocess(command, coproc),
            _ if !self.announce(command)? => Ok(Status::SUCCESS),
            CommandKind::Case(case) => self.run_case(command, case, then),
            CommandKind::Arith(expression) => {
                Ok(Status::success_if(self.calculate(expression)?.is_some_and(|value| value != 0)))
            }
            CommandKind::Cond(condition) => self.run_cond(condition),
            CommandKind::Simple(_) | CommandKind::Subshell(_) => self.run_command(command, then),
        }
    }

    fn run_if(&mut self, choice: &If, then: Then) -> Flow {
        for (condition, body) in &choice.branches {
            if self.tested(|shell| shell.run_list(condition, Then::More))?.is_success() {
                return self.run_list(body, then);
            }
        }
        choice.otherwise.as_ref().map_or(Ok(Status::SUCCESS), |body| self.run_list(body, then))
    }

    /// Takes turns until one says to stop, and deals with `break` and `continue`.
    fn repeat(&mut self, turn: &mut dyn FnMut(&mut Shell) -> Flow<Turn>) -> Flow {
        self.nesting.loops += 1;
        let mut status = Status::SUCCESS;
        let outcome = loop {
            self.forget_unused_names();
            match self.run_traps().and_then(|()| turn(self)) {
                Ok(Turn::Again(last)) => status = last,
                Ok(Turn::Leave(last)) => break Ok(last),
                Ok(Turn::Over) => break Ok(status),
                Err(Stop::Continue(1)) => status = self.status,
                Err(Stop::Break(1)) => break Ok(self.status),
                Err(Stop::Continue(levels)) => break Err(Stop::Continue(levels - 1)),
                Err(Stop::Break(levels)) => break Err(Stop::Break(levels - 1)),
                Err(stop) => break Err(stop),
            }
        };
        self.nesting.loops = self.nesting.loops.saturating_sub(1);
        outcome
    }

    #[inline(always)]
    fn take_turn(&mut self, body: &List) -> Flow<Turn> {
        self.run_list(body, Then::More).map(Turn::Again)
    }

    fn run_while(&mut self, repeat: &Loop) -> Flow {
        self.repeat(
            &mut |shell| match shell.tested(|shell| shell.run_list(&repeat.condition, Then::More))?.is_success()
                == repeat.until
            {
                true => Ok(Turn::Over),
                false => shell.take_turn(&repeat.body),
            },
        )
    }

    #[inline(never)]
    fn run_for(&mut self, command: &Command, each: &For) -> Flow {
        if !syntax::is_name(&each.name.text) {
            self.abandon(builtins::not_a_name(&each.name.text));
            return if self.option(Opt::Posix) { Err(Stop::Exit(Status::TROUBLE)) } else { Ok(Status::FAILURE) };
        }
        let words = match &each.words {
            Some(words) => self.expand_words(words)?,
            None => Fields::of(&self.arguments.iter().collect::<Vec<_>>()),
        };
        let is_select = matches!(command.kind, CommandKind::Select(_));
        let (mut index, mut shows_menu) = (0, true);
        let outcome = self.repeat(&mut |shell| {
            let Some(mut word) = words.get(index) else { return Ok(Turn::Over) };
            index += usize::from(!is_select);
            if !is_select || shows_menu {
                shell.trace_heading(command);
                shell.announce(command)?;
            }
            if is_select {
                let Some(chosen) = shell.ask_for_choice(&words, std::mem::take(&mut shows_menu))? else {
                    return Ok(Turn::Leave(Status::FAILURE));
                };
                word = chosen;
            }
            match shell.set_loop_variable(each, word) {
                Err(Stop::Error(_)) => Ok(Turn::Leave(Status::FAILURE)),
                assigned => assigned.and_then(|()| shell.take_turn(&each.body)),
            }
        });
        self.give_back_fields(words);
        outcome
    }

    /// A nameref is pointed at each word in turn.
    fn set_loop_variable(&mut self, each: &For, word: &[u8]) -> Flow<()> {
        let place = Place::whole(self.vars.id(&each.name));
        match self.has_attribute(&place, Attributes::NAMEREF) {
            true => self.store(&place, word, Write::Replace),
            false => self.assign(place.id, word, Write::Replace),
        }
    }

    /// The word that the user picks, which is empty for a reply that picks none. `None` at the end of the input.
    #[cold]
    fn ask_for_choice<'w>(&mut self, words: &'w Fields, mut shows_menu: bool) -> Flow<Option<&'w [u8]>> {
        self.own_process()?;
        loop {
            if shows_menu || self.var(b"REPLY").is_none_or(<[u8]>::is_empty) {
                self.say(&self.menu(words));
            }
            self.say(&Vec::from(self.var(b"PS3").unwrap_or(b"#? ")));
            let mut reply = Vec::new();
            if self.read_until(0, Until::line(), &mut reply)? != Ending::Delimiter {
                return self.print(b"\n").map(|()| None);
            }
            self.set_var(b"REPLY", &reply)?;
            if !reply.is_empty() {
                let index = builtins::integer(&reply).and_then(|number| usize::try_from(number).ok()?.checked_sub(1));
                return Ok(Some(index.and_then(|index| words.get(index)).unwrap_or_default()));
            }
            shows_menu = true;
        }
    }

    /// Numbered words, down each column and then across.
    fn menu(&self, words: &Fields) -> Vec<u8> {
        const TAB: usize = 8;
        let (count, charset) = (words.len(), self.charset());
        let digits = |number: usize| number.ilog10() as usize + 1;
        let cell = words.iter().map(|word| charset.width(word)).max().unwrap_or(0) + digits(count) + ") ".len() + 2;
        let screen =
            self.var(b"COLUMNS").and_then(number::digits).filter(|&width| width > 0).map_or(80, number::to_count);
        let rows = Some(count.div_ceil((screen / cell).max(1))).filter(|&rows| rows > 1).unwrap_or(count);
        let mut text = Vec::new();
        for row in 0..rows {
            let mut at = 0;
            for (column, (index, word)) in words.iter().enumerate().skip(row).step_by(rows).enumerate() {
                while at < column * cell {
                    let is_tab = column * cell / TAB > at / TAB;
                    text.push(if is_tab { b'\t' } else { b' ' });
                    at += if is_tab { TAB - at % TAB } else { 1 };
                }
                let width = digits(if column == 0 { rows } else { count });
                push_fmt(&mut text, format_args!("{:width$}) ", index + 1));
                text.extend_from_slice(word);
                at += width + ") ".len() + charset.width(word);
            }
            text.push(b'\n');
        }
        text
    }

    #[inline(never)]
    fn run_counting(&mut self, command: &Command, count: &ArithFor) -> Flow {
        let mut change = &count.init;
        self.repeat(&mut |shell| {
            let mut clause = |expression: &Arith| {
                shell.running_clause =
                    shell.traps.armed.contains(Condition::DEBUG).then(|| expression.word.text.clone());
                let announced = shell.announce(command);
                shell.running_clause = None;
                announced.and_then(|_| shell.calculate(expression))
            };
            let condition = if clause(std::mem::replace(&mut change, &count.step))?.is_some() {
                clause(&count.condition)?
            } else {
                None
            };
            match condition {
                None => Ok(Turn::Leave(Status::FAILURE)),
                Some(0) => Ok(Turn::Over),
                Some(_) => shell.take_turn(&count.body),
            }
        })
    }

    /// `None` after an error, which only fails the command.
    fn calculate(&mut self, expression: &Arith) -> Flow<Option<i64>> {
        let outcome = if self.option(Opt::Xtrace) {
            let text = self.expand_text(&expression.word)?;
            self.trace(&[b"(( ", &text[..], b" ))"].concat());
            self.arithmetic(&text)
        } else {
            arith::evaluate(expression, self)
        };
        self.excuse(outcome, "((")
    }

    /// Reports an error in the name of `construct`, and gives `None` for it.
    #[inline]
    pub(super) fn excuse<T>(&mut self, outcome: Flow<T>, construct: &str) -> Flow<Option<T>> {
        match outcome {
            Err(Stop::Error(error)) => self.complain(error.within(format_args!("{construct}"))),
            outcome => return outcome.map(Some),
        }
        Ok(None)
    }

    fn run_case(&mut self, command: &Command, case: &Case, then: Then) -> Flow {
        self.trace_heading(command);
        let subject = self.expand_text(&case.subject)?;
        let (mut status, mut falls_through) = (Status::SUCCESS, false);
        for arm in &case.arms {
            if falls_through || self.arm_matches(arm, &subject)? {
                if arm.then == AfterArm::Stop {
                    self.give_back(subject);
                    return self.run_list(&arm.body, then);
                }
                status = self.run_list(&arm.body, Then::More)?;
                falls_through = arm.then == AfterArm::FallThrough;
            }
        }
        self.give_back(subject);
        Ok(status)
    }

    fn arm_matches(&mut self, arm: &CaseArm, subject: &[u8]) -> Flow<bool> {
        for word in &arm.patterns {
            let is_match = match (&word.constant, word.plain()) {
                (Some(text), _) if !self.option(Opt::Nocasematch) => **text == *subject,
                (_, Some(pattern)) => self.matches(pattern, subject),
                _ => {
                    let pattern = self.expand_for(Purpose::Pattern, word)?;
                    let is_match = self.matches(&pattern, subject);
                    self.give_back(pattern);
                    is_match
                }
            };
            if is_match {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
