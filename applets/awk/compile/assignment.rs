//! Compiles assignments and increments.

use super::expression::arithmetic;
use super::{Compiler, Pool};
use crate::applets::awk::bytecode::{Op, Operand, Register, Special};
use crate::applets::awk::data::Value;
use crate::applets::awk::syntax::tree::{Arithmetic, Expr, ExprKind, Fixity};
use crate::applets::awk::syntax::{Builtin, Parsed};

/// Something that can be assigned to, with its subscript or field number already worked out.
#[derive(Clone, Copy)]
pub enum Place {
    Variable(Register),
    Field(Operand),
    Element(Register, Operand),
}

impl<'a> Compiler<'a> {
    /// Compiles an expression whose value is not wanted.
    pub(super) fn effect(&mut self, expr: &'a Expr) -> Parsed<()> {
        match &expr.kind {
            ExprKind::Increment { target, by, .. } => {
                let amount = self.constant(Value::number(f64::from(*by)));
                self.add_to(target, amount)
            }
            ExprKind::Assign(target, Some(Arithmetic::Add), amount) => {
                let amount = self.value_before(amount, target.has_effects)?;
                self.add_to(target, amount)
            }
            ExprKind::Assign(target, None, value)
                if let ExprKind::Element(array, subscripts) = &target.kind
                    && let ExprKind::Concat(parts) = &value.kind
                    && !value.has_effects
                    && !counts_elements(value)
                    && is_same(target, &parts[0]) =>
            {
                self.append_to_element(array, subscripts, &parts[1..])
            }
            _ => {
                self.doubt_statement(expr);
                self.value(expr).map(drop)
            }
        }
    }

    fn add_to(&mut self, target: &'a Expr, amount: Operand) -> Parsed<()> {
        match self.place_of(target)? {
            Place::Element(array, key) => self.emit(Op::AddToElement { array, key, amount }),
            place => drop(self.combine(place, Arithmetic::Add, amount)),
        }
        Ok(())
    }

    /// `array[key] = array[key] tail`, without copying what is there.
    fn append_to_element(&mut self, array: &'a Expr, subscripts: &'a [Expr], tail: &'a [Expr]) -> Parsed<()> {
        let (to, parts) = (self.temporary_from(Pool::Strings), self.values(tail)?);
        let parts = self.list(&parts);
        self.emit(Op::Concat { to, parts });
        let (array, key) = self.element(array, subscripts)?;
        self.emit(Op::AppendToElement { array, key, tail: to.into() });
        Ok(())
    }

    /// Compiles an assignment or an increment, and gives its value.
    pub(super) fn update(&mut self, expr: &'a Expr) -> Parsed<Operand> {
        let outer = std::mem::replace(&mut self.span, expr.span);
        let result = match &expr.kind {
            ExprKind::Assign(target, None, value) => self.assign(target, value),
            ExprKind::Assign(target, Some(operator), value) => {
                let value = self.value_before(value, target.has_effects)?;
                self.place_of(target).map(|place| self.combine(place, *operator, value))
            }
            ExprKind::Increment { target, by, fixity } => self.increment(target, *by, *fixity),
            _ => self.value(expr),
        };
        self.span = outer;
        result
    }

    fn assign(&mut self, target: &'a Expr, value: &'a Expr) -> Parsed<Operand> {
        if let ExprKind::Variable(name) = &target.kind {
            let to = self.variable_to_write(name, target.span)?;
            self.compute(value, to)?;
            self.assigned(to);
            return Ok(to.into());
        }
        // As in gawk, the value comes before the subscript.
        let value = self.value_before(value, target.has_effects)?;
        let place = self.place_of(target)?;
        self.store(place, value);
        Ok(if let Place::Field(field) = place { field } else { value })
    }

    fn increment(&mut self, target: &'a Expr, by: i8, fixity: Fixity) -> Parsed<Operand> {
        let place = self.place_of(target)?;
        let amount = self.constant(Value::number(f64::from(by)));
        if fixity == Fixity::Prefix {
            return Ok(self.combine(place, Arithmetic::Add, amount));
        }
        let to = self.temporary();
        if let (Place::Element(array, key), 1) = (place, by) {
            self.emit(Op::CountElement { to, array, key });
        } else {
            let from = self.load(place);
            self.emit(Op::ToNumber { to, from });
            self.store_result(place, Arithmetic::Add, to.into(), amount);
        }
        Ok(to.into())
    }

    /// `place operator= right`
    fn combine(&mut self, place: Place, operator: Arithmetic, right: Operand) -> Operand {
        let left = self.load(place);
        self.store_result(place, operator, left, right)
    }

    fn store_result(&mut self, place: Place, operator: Arithmetic, left: Operand, right: Operand) -> Operand {
        let to = if let Place::Variable(register) = place { register } else { self.temporary() };
        self.emit(arithmetic(operator, to, left, right));
        self.store(place, to.into());
        to.into()
    }

    pub(super) fn place_of(&mut self, target: &'a Expr) -> Parsed<Place> {
        match &target.kind {
            ExprKind::Variable(name) => self.variable_to_write(name, target.span).map(Place::Variable),
            ExprKind::Field(index) => self.field(index).map(Place::Field),
            ExprKind::Element(array, keys) => self.element(array, keys).map(|(array, key)| Place::Element(array, key)),
            // The constant in `sub(/a/, "b", "text")`: the change goes to a copy.
            _ => {
                let to = self.temporary();
                self.compute(target, to).map(|()| Place::Variable(to))
            }
        }
    }

    pub(super) fn load(&mut self, place: Place) -> Operand {
        match place {
            Place::Variable(register) => self.read_variable(register),
            Place::Field(field) => field,
            Place::Element(array, key) => {
                let to = self.temporary();
                self.emit(Op::Load { to, array, key });
                to.into()
            }
        }
    }

    /// Assigns `value`, which may be the place itself after an instruction has changed it.
    pub(super) fn store(&mut self, place: Place, value: Operand) {
        match place {
            Place::Variable(to) => {
                if value != to.into() {
                    self.emit(Op::Move { to, from: value });
                }
                self.assigned(to);
            }
            Place::Field(field) => self.emit(Op::SetField { field, value }),
            Place::Element(array, key) => self.emit(Op::Store { array, key, value }),
        }
    }

    pub(super) fn assigned(&mut self, register: Register) {
        if let Some(special) = Special::watched(register) {
            self.emit(Op::Assigned(special));
        }
    }
}

/// Whether `expr` could tell that reading an element has made it.
fn counts_elements(expr: &Expr) -> bool {
    let mut found = matches!(expr.kind, ExprKind::In(..) | ExprKind::Builtin(Builtin::Length, _));
    expr.kind.each_child(&mut |child| found |= counts_elements(child));
    found
}

/// Whether two simple expressions are spelled alike.
fn is_same(left: &Expr, right: &Expr) -> bool {
    match (&left.kind, &right.kind) {
        (ExprKind::Number(left), ExprKind::Number(right)) => left == right,
        (ExprKind::Text(left), ExprKind::Text(right)) => left == right,
        (ExprKind::Variable(left), ExprKind::Variable(right)) => left == right,
        (ExprKind::Field(left), ExprKind::Field(right)) => is_same(left, right),
        (ExprKind::Element(left, left_keys), ExprKind::Element(right, right_keys)) => {
            is_same(left, right)
                && left_keys.len() == right_keys.len()
                && left_keys.iter().zip(right_keys).all(|(left, right)| is_same(left, right))
        }
        _ => false,
    }
}
