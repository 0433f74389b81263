//! Walking a tree, and evaluating the expression on each file.

use super::format::{self, Names};
use super::plan::{Destination, Plan, Step};
use super::syntax::{Expression, Operator};
use super::test::trouble;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind};
use crate::sys::{Errno, Fd};
use crate::walk::{Event, Walk};

pub struct Finder<'a, 'c, 'h> {
    pub cx: &'c mut Context<'h>,
    plan: Plan<'a>,
    /// For standard output.
    names: Names,
    line: Vec<u8>,
    pub has_quit: bool,
}

impl<'a, 'c, 'h> Finder<'a, 'c, 'h> {
    pub fn new(cx: &'c mut Context<'h>, plan: Plan<'a>) -> Finder<'a, 'c, 'h> {
        let names = if cx.out.is_terminal() { Names::ForTerminal(cx.charset()) } else { Names::AsTheyAre };
        Finder { cx, plan, names, line: Vec::new(), has_quit: false }
    }

    pub fn search(&mut self, start: &[u8], expression: &Expression<Step>) -> Result<()> {
        Walk::new(Fd::CWD, start, self.plan.walk)
            .run(self.plan.ahead, &mut |walk, event| self.visit(walk, event, expression).map(|()| !self.has_quit))
    }

    fn visit(&mut self, walk: &mut Walk, event: Event, expression: &Expression<Step>) -> Result<()> {
        if event == Event::Enter && Some(walk.depth()) == self.plan.max_depth {
            walk.prune();
        }
        match event {
            Event::Enter | Event::Leave if (event == Event::Leave) != self.plan.contents_first => Ok(()),
            Event::Enter | Event::Leave | Event::File if walk.depth() < self.plan.min_depth => Ok(()),
            Event::Enter | Event::Leave | Event::File => self.evaluate(expression, walk).map(drop),
            Event::Failed(errno) if walk.depth() == 0 => {
                self.cx.carry_on::<()>(Err(super::bad_start(walk.path(), errno))).map(drop)
            }
            Event::Failed(errno) | Event::Unreadable(errno) => self.complain(trouble(walk.path(), errno)),
            Event::Loop(depth) => {
                let (link, folder) = (value(walk.path()), value(walk.path_at(depth)));
                self.complain(error!(
                    "File system loop detected; {link} is part of the same file system loop as {folder}."
                ))
            }
        }
    }

    /// Runs the batches that are left, and closes the files.
    pub fn finish(mut self) -> Result<Status> {
        self.plan.files.drain(..).try_for_each(|(_, file)| file.finish())?;
        self.plan.commands.iter_mut().try_for_each(|command| command.flush(self.cx))?;
        Ok(self.cx.status().max(Status::success_if(!self.plan.commands.iter().any(|command| command.has_failed))))
    }

    #[cold]
    fn complain(&mut self, error: Error) -> Result<()> {
        let is_ignored = self.plan.ignores_vanished && error.details().errno == Some(Errno::NOENT);
        if is_ignored { Ok(()) } else { self.cx.carry_on::<()>(Err(error)).map(drop) }
    }

    fn evaluate(&mut self, expression: &Expression<Step>, walk: &mut Walk) -> Result<bool> {
        match expression {
            Expression::Leaf(step) => self.take(step, walk).or_else(|error| self.complain(error).map(|()| false)),
            Expression::Not(inner) => self.evaluate(inner, walk).map(|truth| !truth),
            Expression::Joined(operator, parts) => {
                let mut truth = true;
                for part in parts {
                    truth = self.evaluate(part, walk)?;
                    if self.has_quit || *operator == if truth { Operator::Or } else { Operator::And } {
                        break;
                    }
                }
                Ok(truth)
            }
        }
    }

    fn take(&mut self, step: &Step, walk: &mut Walk) -> Result<bool> {
        let names = |destination: Destination| if destination.is_none() { self.names } else { Names::AsTheyAre };
        self.line.clear();
        match *step {
            Step::Test(ref test) => return test.passes(walk, &mut self.plan.world),
            Step::Print(destination, end) => {
                (if end == 0 { Names::AsTheyAre } else { names(destination) }).push(&mut self.line, walk.path());
                self.line.push(end);
                self.send(destination)?;
            }
            Step::Format(destination, ref format) => {
                format.push(&mut self.line, walk, &mut self.plan.world, names(destination))?;
                let out = self.send(destination)?;
                if format.flushes {
                    out.flush()?;
                }
            }
            Step::List(destination) => {
                format::push_listing(&mut self.line, walk, &mut self.plan.world)?;
                self.send(destination)?;
            }
            Step::Exec(index) => return self.plan.commands[index].visit(self.cx, walk),
            Step::Delete => delete(walk)?,
            Step::Prune => walk.prune(),
            Step::Quit => self.has_quit = true,
        }
        Ok(true)
    }

    fn send(&mut self, destination: Destination) -> Result<&mut Output> {
        let out = destination.map_or(&mut self.cx.out, |index| &mut self.plan.files[index].1);
        out.write(&self.line).map(|()| out)
    }
}

fn delete(walk: &Walk) -> Result<()> {
    let outcome = match walk.kind() {
        _ if walk.name() == b"." => Ok(()),
        FileKind::Directory => match fs::remove_dir(walk.parent(), walk.name()) {
            // It is a link that was followed.
            Err(Errno::NOTDIR) => fs::unlink(walk.parent(), walk.name()),
            outcome => outcome,
        },
        _ => fs::unlink(walk.parent(), walk.name()),
    };
    outcome.or_fail(format_args!("cannot delete {}", value(walk.path())))
}
