//! Compiles expressions for their values.

use super::{Compiler, Pool};
use crate::applets::awk::bytecode::{Doubt, Op, Operand, Register, Source, Special};
use crate::applets::awk::data::{Str, Value};
use crate::applets::awk::syntax::tree::{Arithmetic, Expr, ExprKind, Unary};
use crate::applets::awk::syntax::{Parsed, SyntaxError};

impl<'a> Compiler<'a> {
    /// Where the value of `expr` can be read. A variable or field is not copied: see [`Self::value_before`].
    pub(super) fn value(&mut self, expr: &'a Expr) -> Parsed<Operand> {
        if let Some(operand) = self.operand(expr)? {
            return Ok(operand);
        }
        let pool = match expr.kind {
            ExprKind::Builtin(builtin, _) if builtin.gives_string() => Pool::Strings,
            ExprKind::Concat(_) => Pool::Strings,
            _ => Pool::General,
        };
        let (before, to) = (self.scope.in_use, self.temporary_from(pool));
        let after = self.scope.in_use;
        // The result is written last, so an operand may use its register too. A recursive call then saves fewer.
        if matches!(expr.kind, ExprKind::Arithmetic(..) | ExprKind::Call(..)) {
            self.scope.in_use = before;
        }
        self.compute(expr, to)?;
        self.scope.in_use = after;
        Ok(to.into())
    }

    /// Like [`Self::value`], for a value that is read only after code that may have `effects`.
    pub(super) fn value_before(&mut self, expr: &'a Expr, effects: bool) -> Parsed<Operand> {
        let operand = self.value(expr)?;
        Ok(if effects { self.preserve(operand, |to, from| Op::Move { to, from }) } else { operand })
    }

    /// Copies a variable or a field to a temporary.
    pub(super) fn preserve(&mut self, operand: Operand, copy: fn(Register, Operand) -> Op) -> Operand {
        if self.code.names.get(operand.index()).is_some_and(|name| name.is_empty()) {
            return operand;
        }
        let to = self.temporary();
        self.emit(copy(to, operand));
        to.into()
    }

    pub(super) fn pair(&mut self, left: &'a Expr, right: &'a Expr) -> Parsed<(Operand, Operand)> {
        Ok((self.value_before(left, right.has_effects)?, self.value(right)?))
    }

    pub(super) fn values(&mut self, exprs: &'a [Expr]) -> Parsed<Vec<Operand>> {
        let last_effect = exprs.iter().rposition(|expr| expr.has_effects).unwrap_or(0);
        let mut operands = Vec::with_capacity(exprs.len() + 1);
        for (position, expr) in exprs.iter().enumerate() {
            operands.push(self.value_before(expr, position < last_effect)?);
        }
        Ok(operands)
    }

    /// The operand for an expression whose value is somewhere already.
    fn operand(&mut self, expr: &'a Expr) -> Parsed<Option<Operand>> {
        Ok(Some(match &expr.kind {
            ExprKind::Number(number) => self.constant(Value::number(*number)),
            ExprKind::Unary(Unary::Minus, inside) if let ExprKind::Number(number) = inside.kind => {
                self.constant(Value::number(-number))
            }
            ExprKind::Text(text) => self.constant(Value::text(text)),
            ExprKind::TypedRegex(pattern) => {
                self.regex_constant(pattern, expr.span)?;
                self.constant(Value::Regex(Str::new(pattern)))
            }
            ExprKind::Variable(name) => {
                let register = self.variable(name, expr.span)?;
                self.read_variable(register)
            }
            ExprKind::Field(index) => self.field(index)?,
            ExprKind::Group(inside) => match &inside[..] {
                [only] => self.value(only)?,
                _ => {
                    let hint = "a list in parentheses belongs only before `in', or after print or printf";
                    return Err(SyntaxError::new("syntax error", expr.span).hint(hint));
                }
            },
            ExprKind::Assign(..) | ExprKind::Increment { .. } => self.update(expr)?,
            _ => return Ok(None),
        }))
    }

    pub(super) fn read_variable(&mut self, register: Register) -> Operand {
        if register == Special::Nf.register() {
            self.emit(Op::CountFields);
        }
        register.into()
    }

    pub(super) fn field(&mut self, index: &'a Expr) -> Parsed<Operand> {
        if let ExprKind::Number(number) = index.kind
            && number <= f64::from(Operand::MAX_INDEX)
        {
            return Ok(Operand::new(Source::Field(number as u32)));
        }
        let from = self.value(index)?;
        self.doubt_variable(index, from, Doubt::UnsetFieldNumber);
        let register = match from.source() {
            Source::Register(register) => register,
            _ => {
                let to = self.temporary();
                self.emit(Op::ToNumber { to, from });
                to
            }
        };
        Ok(Operand::new(Source::FieldAt(register)))
    }

    /// Puts the value of `expr` in `to`. Only the last instruction writes there, so `expr` may read `to`.
    pub(super) fn compute(&mut self, expr: &'a Expr, to: Register) -> Parsed<()> {
        let outer = (self.scope.in_use, std::mem::replace(&mut self.span, expr.span));
        match &expr.kind {
            ExprKind::Group(inside) if inside.len() == 1 => self.compute(&inside[0], to),
            ExprKind::Conditional(test, yes, no) => self.choice(test, yes, no, to),
            ExprKind::Regex(_) | ExprKind::Match { .. } | ExprKind::Compare(..) | ExprKind::In(..) => {
                self.truth(expr, to)
            }
            ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Unary(Unary::Not, _) => self.truth(expr, to),
            ExprKind::Builtin(builtin, arguments) => self.builtin(*builtin, arguments, to),
            ExprKind::Call(name, arguments) => self.call(name, arguments, to),
            ExprKind::IndirectCall(name, arguments) => self.indirect_call(name, arguments, to),
            ExprKind::Getline { target, source } => self.getline(target.as_deref(), source.as_ref(), to),
            _ => self.instruction(expr, to).map(|op| self.emit(op)),
        }?;
        (self.scope.in_use, self.span) = outer;
        Ok(())
    }

    /// Compiles the operands of an expression that ends in one instruction, and gives that instruction.
    fn instruction(&mut self, expr: &'a Expr, to: Register) -> Parsed<Op> {
        Ok(match &expr.kind {
            ExprKind::Unary(Unary::Minus, inside) => Op::Negate { to, from: self.value(inside)? },
            ExprKind::Unary(Unary::Plus, inside) => Op::ToNumber { to, from: self.value(inside)? },
            ExprKind::Arithmetic(left, operator, right) => {
                if matches!(operator, Arithmetic::Divide | Arithmetic::Remainder)
                    && matches!((&left.kind, &right.kind), (ExprKind::Number(_), ExprKind::Number(0.0)))
                {
                    return Err(self.error("division by zero attempted"));
                }
                let (left, right) = self.pair(left, right)?;
                arithmetic(*operator, to, left, right)
            }
            ExprKind::Concat(parts) => {
                let extends =
                    matches!(&parts[0].kind, ExprKind::Variable(name) if self.variable(name, parts[0].span)? == to);
                let parts = self.values(parts)?;
                let parts = self.list(&parts);
                if extends { Op::Append { to, parts } } else { Op::Concat { to, parts } }
            }
            ExprKind::Element(array, subscripts) => {
                let (array, key) = self.element(array, subscripts)?;
                Op::Load { to, array, key }
            }
            _ => Op::Move { to, from: self.value(expr)? },
        })
    }

    /// The register that holds the array named by a variable or an element.
    pub(super) fn array(&mut self, expr: &'a Expr) -> Parsed<Register> {
        match &expr.kind {
            ExprKind::Variable(name) => self.variable(name, expr.span),
            ExprKind::Element(outer, subscripts) => {
                let to = self.temporary();
                let (array, key) = self.element(outer, subscripts)?;
                self.emit(Op::Subarray { to, array, key });
                Ok(to)
            }
            // Using this as an array fails when the program gets there, as in gawk.
            _ => {
                let to = self.temporary();
                self.compute(expr, to).map(|()| to)
            }
        }
    }

    /// The array and the key of an element.
    pub(super) fn element(&mut self, array: &'a Expr, subscripts: &'a [Expr]) -> Parsed<(Register, Operand)> {
        let array = self.array(array)?;
        if let [only] = subscripts {
            return Ok((array, self.value(only)?));
        }
        let to = self.temporary_from(Pool::Strings);
        let mut parts = Vec::new();
        for subscript in self.values(subscripts)? {
            parts.extend([Special::Subsep.register().into(), subscript]);
        }
        let parts = self.list(&parts[1..]);
        self.emit(Op::Concat { to, parts });
        Ok((array, to.into()))
    }

    /// An operand where a regex is wanted: there `/x/` is the regex, not a match against the record.
    pub(super) fn regex(&mut self, expr: &'a Expr) -> Parsed<Operand> {
        match &expr.kind {
            ExprKind::Regex(pattern) | ExprKind::TypedRegex(pattern) => self.regex_constant(pattern, expr.span),
            ExprKind::Group(inside) if inside.len() == 1 => self.regex(&inside[0]),
            _ => self.value(expr),
        }
    }
}

pub fn arithmetic(operator: Arithmetic, to: Register, left: Operand, right: Operand) -> Op {
    match operator {
        Arithmetic::Add => Op::Add { to, left, right },
        Arithmetic::Subtract => Op::Subtract { to, left, right },
        Arithmetic::Multiply => Op::Multiply { to, left, right },
        Arithmetic::Divide => Op::Divide { to, left, right },
        Arithmetic::Remainder => Op::Remainder { to, left, right },
        Arithmetic::Power => Op::Power { to, left, right },
    }
}
