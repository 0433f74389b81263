//! Notes the code that is likely to be a mistake, for the hints that follow a run.

use super::Compiler;
use crate::applets::awk::bytecode::{Doubt, Operand, Register};
use crate::applets::awk::syntax::tree::{Expr, ExprKind};

impl Compiler<'_> {
    pub(super) fn doubt_statement(&mut self, expr: &Expr) {
        // Naming an element makes it, and naming a variable or `NF` is an old way to declare or to split.
        if !expr.has_effects && !matches!(expr.kind, ExprKind::Element(..) | ExprKind::Variable(_)) {
            self.code.doubts.push((Doubt::NoEffect, expr.span));
        }
    }

    pub(super) fn doubt_test(&mut self, test: &Expr) {
        if let ExprKind::Assign(target, None, value) = &test.kind
            && matches!(target.kind, ExprKind::Field(_))
            && matches!(value.kind, ExprKind::Number(_) | ExprKind::Text(_))
        {
            self.code.doubts.push((Doubt::AssignmentAsTest, test.span));
        }
    }

    /// Notes `expr` if it is a global variable of the program's own.
    pub(super) fn doubt_variable(&mut self, expr: &Expr, operand: Operand, doubt: fn(Register) -> Doubt) {
        if let ExprKind::Variable(name) = &expr.kind
            && let Some(&register) = self.code.globals.get(name.as_str())
            && operand == register.into()
        {
            self.code.doubts.push((doubt(register), expr.span));
        }
    }

    /// Drops the doubts about variables that turned out to be assigned.
    pub(super) fn settle_doubts(&mut self) {
        self.code.doubts.retain(|(doubt, _)| match doubt {
            Doubt::UnsetFieldNumber(variable) | Doubt::UnsetComparand(variable) => !self.written.contains(variable),
            Doubt::NoEffect | Doubt::AssignmentAsTest => true,
        });
    }
}
