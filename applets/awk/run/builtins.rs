//! Dispatches the built-in functions, and holds the small ones: arithmetic, bits, random numbers and types.

use super::Machine;
use super::matching::Which;
use super::sorting::SortBy;
use super::strings::Case;
use crate::applets::awk::bytecode::{Operand, Register};
use crate::applets::awk::data::Value;
use crate::applets::awk::number;
use crate::applets::awk::record::Kind;
use crate::applets::awk::syntax::Builtin;
use crate::prelude::*;
use crate::sys::Timestamp;

/// The SplitMix64 generator.
pub struct Random {
    seed: i64,
    state: u64,
}

impl Random {
    pub fn new(seed: i64) -> Self {
        Self { seed, state: seed as u64 }
    }

    fn next(&mut self) -> f64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) >> 11) as i64 as f64 / (1u64 << 53) as f64
    }
}

impl Machine<'_, '_> {
    /// The number of arguments has been checked.
    #[inline(always)]
    pub(super) fn builtin(&mut self, function: Builtin, to: Register, arguments: &[Operand]) -> Result<()> {
        let count = match function {
            Builtin::Substr => return self.values.substr(to, arguments),
            Builtin::Tolower => return self.change_case(to, arguments[0], Case::Lower),
            Builtin::Toupper => return self.change_case(to, arguments[0], Case::Upper),
            Builtin::Length => self.values.length(arguments.first().copied().unwrap_or(Operand::RECORD))?,
            Builtin::Index => self.values.index(arguments[0], arguments[1])?,
            Builtin::Split => self.split(arguments)?,
            Builtin::Sub => self.substitute(arguments, Which::Only(1))?,
            Builtin::Gsub => self.substitute(arguments, Which::All)?,
            _ => return self.other_builtin(function, to, arguments),
        };
        self.values.set_count(to, count)
    }

    #[inline(never)]
    fn other_builtin(&mut self, function: Builtin, to: Register, arguments: &[Operand]) -> Result<()> {
        let number = match function {
            Builtin::Sprintf => return self.sprintf(to, arguments),
            Builtin::Gensub => return self.gensub(to, arguments),
            Builtin::Strftime => return self.strftime(to, arguments),
            Builtin::Typeof => {
                return self.type_of(arguments[0]).and_then(|name| self.values.set_text(to, name.as_bytes()));
            }
            Builtin::Dcgettext | Builtin::Bindtextdomain => return self.values.assign(to, arguments[0]),
            Builtin::Dcngettext => {
                let is_plural = self.values.number(arguments[2])? != 1.0;
                return self.values.assign(to, arguments[usize::from(is_plural)]);
            }
            Builtin::Match => self.find(arguments)? as f64,
            Builtin::Patsplit => self.patsplit(arguments)? as f64,
            Builtin::Asort => self.asort(arguments, SortBy::Value)? as f64,
            Builtin::Asorti => self.asort(arguments, SortBy::Index)? as f64,
            Builtin::Isarray => u8::from(self.type_of(arguments[0])? == "array").into(),
            Builtin::Close => self.close(arguments)?,
            Builtin::Fflush => self.flush(arguments.first().copied())?,
            Builtin::System => self.system(arguments[0])?,
            Builtin::Systime => Timestamp::now().seconds as f64,
            Builtin::Mktime => self.mktime(arguments)?,
            Builtin::Rand => self.random.next(),
            Builtin::Srand => self.reseed(arguments.first().copied())?,
            Builtin::Strtonum => match self.values.numeric(arguments[0])? {
                Some(number) => number,
                None => number::read_any_radix(self.values.only_text(arguments[0])?),
            },
            Builtin::Atan2 => libm::atan2(self.values.number(arguments[0])?, self.values.number(arguments[1])?),
            Builtin::And | Builtin::Or | Builtin::Xor | Builtin::Lshift | Builtin::Rshift | Builtin::Compl => {
                self.bits(function, arguments)?
            }
            _ => self.mathematics(function, arguments[0])?,
        };
        self.values.set_number(to, number)
    }

    fn mathematics(&mut self, function: Builtin, argument: Operand) -> Result<f64> {
        let x = self.values.number(argument)?;
        let result = match function {
            Builtin::Sin => x.sin(),
            Builtin::Cos => x.cos(),
            Builtin::Exp => x.exp(),
            Builtin::Log => x.ln(),
            Builtin::Sqrt => x.sqrt(),
            _ => number::truncate(x),
        };
        if !result.is_finite() && x.is_finite() && x != 0.0 {
            let (name, x) = (function.name(), self.values.owned_text(argument)?);
            self.warn(match function {
                Builtin::Exp => error!("exp: argument {} is out of range", visible(&x)),
                _ => error!("{name}: received negative argument {}", visible(&x)),
            });
        }
        Ok(result)
    }

    fn bits(&mut self, function: Builtin, arguments: &[Operand]) -> Result<f64> {
        let mut result = 0;
        for (position, &argument) in (1..).zip(arguments) {
            let number = self.values.number(argument)?;
            if number < 0.0 {
                let (name, number) = (function.name(), self.values.owned_text(argument)?);
                fail!("{name}: argument {position} negative value {} is not allowed", visible(&number));
            }
            let bits = number as u64;
            result = match function {
                Builtin::Compl => !bits,
                _ if position == 1 => bits,
                Builtin::And => result & bits,
                Builtin::Or => result | bits,
                Builtin::Xor => result ^ bits,
                Builtin::Lshift => result.wrapping_shl(bits as u32),
                _ => result.wrapping_shr(bits as u32),
            };
        }
        // As in gawk, it is the high bits that go if a double cannot hold them all.
        let exact = ((1u64 << f64::MANTISSA_DIGITS) - 1).wrapping_shl(result.trailing_zeros());
        Ok((result & exact) as f64)
    }

    /// Gives the seed as it was.
    fn reseed(&mut self, seed: Option<Operand>) -> Result<f64> {
        let seed = match seed {
            Some(seed) => self.values.number(seed)? as i64,
            None => Timestamp::now().seconds,
        };
        Ok(std::mem::replace(&mut self.random, Random::new(seed)).seed as f64)
    }

    fn type_of(&mut self, operand: Operand) -> Result<&'static str> {
        Ok(match self.values.registers.get(operand.index()) {
            Some(value) if value.as_array().is_some() => "array",
            Some(Value::Untyped | Value::Array(_)) => "untyped",
            Some(Value::Regex(_)) => "regexp",
            _ => match self.values.kind(operand)? {
                Kind::Number(_) => "number",
                Kind::Unassigned | Kind::Missing => "unassigned",
                Kind::Input if self.values.numeric(operand)?.is_some() => "strnum",
                Kind::Input | Kind::Text => "string",
            },
        })
    }
}
