//! `test`, `[` and `let`: the builtins whose status is the value of an expression.

use crate::applets::sh::{Flow, Shell, Stop};
use crate::condition;
use crate::prelude::Status;
use crate::text::Flavour;

pub fn test(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    if let [left, b"=" | b"==" | b"!=", right] = args {
        shell.advise_on_carriage_return(left, right);
    }
    let mut asked = Asked { shell, stop: None };
    let holds = condition::evaluate(args, Some(&mut asked));
    asked.stop.map_or(Ok(()), Err)?;
    Ok(Status::success_if(holds?))
}

pub fn bracket(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    test(shell, condition::without_bracket(args, Flavour::Bash)?)
}

struct Asked<'a> {
    shell: &'a mut Shell,
    stop: Option<Stop>,
}

impl Asked<'_> {
    /// After a stop, the rest of the expression must do nothing.
    fn answer(&mut self, question: &dyn Fn(&mut Shell) -> Flow<bool>) -> bool {
        self.stop.is_none()
            && question(self.shell).unwrap_or_else(|stop| {
                self.stop = Some(stop);
                false
            })
    }
}

impl condition::Shell for Asked<'_> {
    fn test(&mut self, letter: u8, operand: &[u8]) -> Option<bool> {
        Some(self.answer(&|shell| shell.unary_test(letter, operand)))
    }

    fn compare_files(&mut self, left: &[u8], comparison: condition::Binary, right: &[u8]) -> bool {
        self.answer(&|shell| shell.compare_files(left, comparison, right))
    }
}

pub fn let_(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let expressions = if let [b"--", rest @ ..] = args { rest } else { args };
    let mut last = None;
    for expression in expressions {
        last = Some(shell.arithmetic(expression)?);
    }
    Ok(Status::success_if(last.ok_or_else(|| error!("expression expected"))? != 0))
}
