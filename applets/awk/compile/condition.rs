//! Compiles tests into jumps, so that a condition never has to become a value.

use super::{Compiler, Label};
use crate::applets::awk::bytecode::{Doubt, Op, Operand, Register};
use crate::applets::awk::syntax::Parsed;
use crate::applets::awk::syntax::tree::{Comparison, Expr, ExprKind, Unary};

impl<'a> Compiler<'a> {
    /// Jumps to `label` if the truth of `test` is `when`.
    pub(super) fn branch(&mut self, test: &'a Expr, when: bool, label: Label) -> Parsed<()> {
        let outer = (self.scope.in_use, std::mem::replace(&mut self.span, test.span));
        match &test.kind {
            ExprKind::Group(inside) if inside.len() == 1 => self.branch(&inside[0], when, label),
            ExprKind::Unary(Unary::Not, inside) => self.branch(inside, !when, label),
            ExprKind::And(tests) => self.short_circuit(tests, false, when, label),
            ExprKind::Or(tests) => self.short_circuit(tests, true, when, label),
            ExprKind::Number(constant) => {
                if (*constant != 0.0) == when {
                    self.jump(label);
                }
                Ok(())
            }
            _ => self.conditional_jump(test, when, label).map(|op| self.emit(op)),
        }?;
        (self.scope.in_use, self.span) = outer;
        Ok(())
    }

    /// A chain that ends at the first test whose truth is `decisive`.
    fn short_circuit(&mut self, tests: &'a [Expr], decisive: bool, when: bool, label: Label) -> Parsed<()> {
        let Some((last, earlier)) = tests.split_last() else { return Ok(()) };
        let past = self.label();
        for test in earlier {
            self.branch(test, decisive, if decisive == when { label } else { past })?;
        }
        self.branch(last, when, label)?;
        self.place(past);
        Ok(())
    }

    fn conditional_jump(&mut self, test: &'a Expr, when: bool, Label(target): Label) -> Parsed<Op> {
        Ok(match &test.kind {
            ExprKind::Compare(first, comparison, second) => {
                let (left, right) = self.pair(first, second)?;
                if matches!(first.kind, ExprKind::Field(_)) {
                    self.doubt_variable(second, right, Doubt::UnsetComparand);
                }
                match comparison {
                    Comparison::Less => Op::JumpIfLess { left, right, when, target },
                    Comparison::Greater => Op::JumpIfLess { left: right, right: left, when, target },
                    Comparison::LessOrEqual => Op::JumpIfAtMost { left, right, when, target },
                    Comparison::GreaterOrEqual => Op::JumpIfAtMost { left: right, right: left, when, target },
                    Comparison::Equal => Op::JumpIfEqual { left, right, when, target },
                    Comparison::NotEqual => Op::JumpIfEqual { left, right, when: !when, target },
                }
            }
            ExprKind::Regex(_) => Op::JumpIfMatch { text: Operand::RECORD, regex: self.regex(test)?, when, target },
            ExprKind::Match { text, regex, negated } => {
                let text = self.value_before(text, regex.has_effects)?;
                Op::JumpIfMatch { text, regex: self.regex(regex)?, when: when != *negated, target }
            }
            ExprKind::In(subscripts, array) => {
                let (array, key) = self.element(array, subscripts)?;
                Op::JumpIfIn { array, key, when, target }
            }
            _ => {
                self.doubt_test(test);
                Op::JumpIf { value: self.value(test)?, when, target }
            }
        })
    }

    /// Sets `to` to 1 or 0.
    pub(super) fn truth(&mut self, test: &'a Expr, to: Register) -> Parsed<()> {
        let (otherwise, end) = (self.label(), self.label());
        self.branch(test, false, otherwise)?;
        self.set_number(to, 1.0);
        self.jump(end);
        self.place(otherwise);
        self.set_number(to, 0.0);
        self.place(end);
        Ok(())
    }

    pub(super) fn choice(&mut self, test: &'a Expr, yes: &'a Expr, no: &'a Expr, to: Register) -> Parsed<()> {
        let (otherwise, end) = (self.label(), self.label());
        self.branch(test, false, otherwise)?;
        self.compute(yes, to)?;
        self.jump(end);
        self.place(otherwise);
        self.compute(no, to)?;
        self.place(end);
        Ok(())
    }
}
