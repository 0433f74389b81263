//! Compiles statements.

use super::{Compiler, Label, Section};
use crate::applets::awk::bytecode::{List, Op, Operand, Special};
use crate::applets::awk::data::Value;
use crate::applets::awk::syntax::Parsed;
use crate::applets::awk::syntax::tree::{
    Case, Comparison, Expr, ExprKind, Name, Redirect, Redirection, Statement, StatementKind,
};

impl<'a> Compiler<'a> {
    pub(super) fn statements(&mut self, statements: &'a [Statement]) -> Parsed<()> {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &'a Statement) -> Parsed<()> {
        self.span = statement.span;
        let in_use = self.scope.in_use;
        match &statement.kind {
            StatementKind::Expr(expr) => self.effect(expr),
            StatementKind::Print(arguments, to) => {
                self.print(arguments, to.as_ref(), |arguments, redirect| Op::Print { arguments, redirect })
            }
            StatementKind::Printf(arguments, to) => {
                self.print(arguments, to.as_ref(), |arguments, redirect| Op::Printf { arguments, redirect })
            }
            StatementKind::Block(statements) => self.statements(statements),
            StatementKind::If(branches, otherwise) => self.if_chain(branches, otherwise.as_deref()),
            StatementKind::While(condition, body) => self.for_loop(None, Some(condition), None, body),
            StatementKind::DoWhile(body, condition) => self.repeat(body, None, Some(condition)),
            StatementKind::For { start, condition, step, body } => {
                self.for_loop(start.as_deref(), condition.as_ref(), step.as_deref(), body)
            }
            StatementKind::ForIn { key, array, body } => self.for_in(key, array, body),
            StatementKind::Switch(subject, cases) => self.switch(subject, cases),
            StatementKind::Delete(target) => self.delete(target),
            StatementKind::Break => self.leave(self.scope.break_to, "`break' is not allowed outside a loop or switch"),
            StatementKind::Continue => self.leave(self.scope.continue_to, "`continue' is not allowed outside a loop"),
            StatementKind::Next => self.skip_input(Op::Next, "next", Section::Main),
            StatementKind::NextFile => self.skip_input(Op::NextFile, "nextfile", Section::BeginFile),
            StatementKind::Exit(status) => self.exit(status.as_ref()),
            StatementKind::Return(value) => self.return_statement(value.as_ref()),
        }?;
        self.scope.in_use = in_use;
        Ok(())
    }

    pub(super) fn print(
        &mut self,
        arguments: &'a [Expr],
        to: Option<&'a Redirection>,
        make: fn(List, Option<Redirect>) -> Op,
    ) -> Parsed<()> {
        // gawk works out the target before the arguments.
        let effects = arguments.iter().any(|argument| argument.has_effects);
        let target = to.map(|to| self.value_before(&to.target, effects)).transpose()?;
        let mut operands = self.values(arguments)?;
        operands.extend(target);
        let arguments = self.list(&operands);
        self.emit(make(arguments, to.map(|to| to.kind)));
        Ok(())
    }

    fn if_chain(&mut self, branches: &'a [(Expr, Statement)], otherwise: Option<&'a Statement>) -> Parsed<()> {
        let end = self.label();
        for (position, (condition, body)) in branches.iter().enumerate() {
            let next = self.label();
            self.branch(condition, false, next)?;
            self.statement(body)?;
            if position + 1 < branches.len() || otherwise.is_some() {
                self.jump(end);
            }
            self.place(next);
        }
        otherwise.map(|body| self.statement(body)).transpose()?;
        self.place(end);
        Ok(())
    }

    /// The test is compiled both before the loop and at its end, so that a round costs one jump.
    fn for_loop(
        &mut self,
        start: Option<&'a Statement>,
        condition: Option<&'a Expr>,
        step: Option<&'a Statement>,
        body: &'a Statement,
    ) -> Parsed<()> {
        let end = self.label();
        start.map(|start| self.statement(start)).transpose()?;
        condition.map(|condition| self.branch(condition, false, end)).transpose()?;
        self.repeat(body, step, condition)?;
        self.place(end);
        Ok(())
    }

    fn repeat(&mut self, body: &'a Statement, step: Option<&'a Statement>, condition: Option<&'a Expr>) -> Parsed<()> {
        let (top, end) = (self.label_here(), self.label());
        self.loop_body(body, end)?;
        if !self.counting_step(step, condition, top)? {
            step.map(|step| self.statement(step)).transpose()?;
            match condition {
                Some(condition) => self.branch(condition, true, top)?,
                None => self.jump(top),
            }
        }
        self.place(end);
        Ok(())
    }

    fn loop_body(&mut self, body: &'a Statement, end: Label) -> Parsed<()> {
        let next_round = self.label();
        let outer = (self.scope.break_to.replace(end), self.scope.continue_to.replace(next_round));
        self.statement(body)?;
        (self.scope.break_to, self.scope.continue_to) = outer;
        self.place(next_round);
        Ok(())
    }

    /// Makes one instruction of `i++` and `i < limit`, if that is what the loop has.
    fn counting_step(&mut self, step: Option<&'a Statement>, condition: Option<&'a Expr>, top: Label) -> Parsed<bool> {
        if let Some(Statement { kind: StatementKind::Expr(step), .. }) = step
            && let ExprKind::Increment { target, by: 1, .. } = &step.kind
            && let ExprKind::Variable(name) = &target.kind
            && let Some(Expr { kind: ExprKind::Compare(left, comparison, limit), span, .. }) = condition
            && matches!(comparison, Comparison::Less | Comparison::LessOrEqual)
            && matches!(&left.kind, ExprKind::Variable(compared) if compared == name)
            && (matches!(limit.kind, ExprKind::Number(_))
                || matches!(&limit.kind, ExprKind::Variable(other) if other != name))
            && Special::named(name).is_none()
        {
            self.span = *span;
            let (counter, limit) = (self.variable(name, target.span)?, self.value(limit)?);
            self.emit(Op::Step { counter, limit, inclusive: *comparison == Comparison::LessOrEqual, target: top.0 });
            return Ok(true);
        }
        Ok(false)
    }

    fn for_in(&mut self, key: &'a Name, array: &'a Expr, body: &'a Statement) -> Parsed<()> {
        let (to, array_span) = (self.variable_to_write(&key.text, key.span)?, array.span);
        let array = self.array(array)?;
        self.span = array_span;
        self.emit(Op::BeginKeys { array });
        let (fetch, end) = (self.label(), self.label());
        self.jump(fetch);
        let top = self.label_here();
        self.assigned(to);
        self.loop_body(body, end)?;
        self.place(fetch);
        self.span = key.span;
        self.emit(Op::NextKey { to, target: top.0 });
        self.place(end);
        self.emit(Op::EndKeys);
        Ok(())
    }

    fn switch(&mut self, subject: &'a Expr, cases: &'a [Case]) -> Parsed<()> {
        let subject = self.value(subject)?;
        let end = self.label();
        let mut otherwise = end;
        let mut bodies = Vec::new();
        for case in cases {
            let body = self.label();
            match &case.label {
                Some(label) => self.case_test(subject, label, body)?,
                None => otherwise = body,
            }
            bodies.push(body);
        }
        self.jump(otherwise);
        let outer = self.scope.break_to.replace(end);
        for (case, body) in cases.iter().zip(bodies) {
            self.place(body);
            self.statements(&case.body)?;
        }
        self.scope.break_to = outer;
        self.place(end);
        Ok(())
    }

    fn case_test(&mut self, subject: Operand, label: &'a Expr, Label(target): Label) -> Parsed<()> {
        let test = match label.kind {
            ExprKind::Regex(_) | ExprKind::TypedRegex(_) => {
                Op::JumpIfMatch { text: subject, regex: self.regex(label)?, when: true, target }
            }
            _ => Op::JumpIfEqual { left: subject, right: self.value(label)?, when: true, target },
        };
        self.emit(test);
        Ok(())
    }

    fn delete(&mut self, target: &'a Expr) -> Parsed<()> {
        let op = match &target.kind {
            ExprKind::Element(array, subscripts) => {
                let (array, key) = self.element(array, subscripts)?;
                Op::Delete { array, key }
            }
            _ => Op::Clear { array: self.array(target)? },
        };
        self.emit(op);
        Ok(())
    }

    fn leave(&mut self, to: Option<Label>, otherwise: &str) -> Parsed<()> {
        self.jump(to.ok_or_else(|| self.error(otherwise))?);
        Ok(())
    }

    fn skip_input(&mut self, op: Op, keyword: &str, also_allowed: Section) -> Parsed<()> {
        if let Some(section) = self.scope.section.filter(|&section| section != Section::Main && section != also_allowed)
        {
            return Err(self.error(&format!("`{keyword}' used in {} action", section.name())));
        }
        self.emit(op);
        Ok(())
    }

    fn exit(&mut self, status: Option<&'a Expr>) -> Parsed<()> {
        let status = status.map(|status| self.value(status)).transpose()?;
        self.emit(Op::Exit { status });
        Ok(())
    }

    pub(super) fn return_statement(&mut self, value: Option<&'a Expr>) -> Parsed<()> {
        if self.scope.section.is_some() {
            return Err(self.error("`return' used outside function context").hint("to stop early, use next or exit"));
        }
        let value = match value {
            Some(Expr { kind: ExprKind::Conditional(test, yes, no), .. }) => {
                let otherwise = self.label();
                self.branch(test, false, otherwise)?;
                self.return_statement(Some(yes))?;
                self.place(otherwise);
                return self.return_statement(Some(no));
            }
            Some(value) => self.value(value)?,
            None => self.constant(Value::Unassigned),
        };
        self.emit(Op::Return { value });
        Ok(())
    }
}
