//! Values, and the shared strings inside them.

use super::ArrayRef;
use crate::applets::awk::number::{self, Reading};
use crate::sys::shared_bytes::SharedBytes;

#[derive(Clone, Default)]
pub enum Value {
    /// Never given a value: both 0 and "", and free to become an array.
    #[default]
    Untyped,
    /// Assigned from something untyped: both 0 and "".
    Unassigned,
    Number(Bits),
    Text(Str),
    /// Text from outside the program, which compares as a number if it looks like one.
    Input(Str),
    /// `@/pattern/`
    Regex(Str),
    Array(ArrayRef),
}

/// A double kept as an integer, which lets the compiler move a whole [`Value`] in two registers.
#[derive(Clone, Copy)]
pub struct Bits(u64);

impl Bits {
    #[inline(always)]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    pub fn set(&mut self, number: f64) {
        self.0 = number.to_bits();
    }
}

impl Value {
    #[inline(always)]
    pub fn number(number: f64) -> Self {
        Self::Number(Bits(number.to_bits()))
    }

    pub fn text(bytes: &[u8]) -> Self {
        Self::Text(Str::new(bytes))
    }

    pub fn input(bytes: &[u8]) -> Self {
        Self::Input(Str::new(bytes))
    }

    /// A clone that is quick for a number.
    #[inline(always)]
    pub fn copy(&self) -> Self {
        if let Self::Number(bits) = self { Self::Number(*bits) } else { self.clone() }
    }

    /// An assignment that is quick when there is nothing to free.
    #[inline(always)]
    pub fn set(&mut self, value: Self) {
        match std::mem::replace(self, value) {
            plain @ (Self::Untyped | Self::Unassigned | Self::Number(_)) => std::mem::forget(plain),
            Self::Text(string) | Self::Input(string) | Self::Regex(string) => drop(string),
            Self::Array(array) => drop(array),
        }
    }

    /// Becomes `kind` of `bytes`, reusing the string that is here if nothing else holds it.
    #[inline(always)]
    pub fn set_bytes(&mut self, kind: impl FnOnce(Str) -> Self, bytes: &[u8]) {
        let string = match std::mem::take(self) {
            Self::Text(mut string) | Self::Input(mut string) => {
                string.0.assign(bytes);
                string
            }
            _ => Str::new(bytes),
        };
        std::mem::forget(std::mem::replace(self, kind(string)));
    }

    #[inline(always)]
    pub fn as_str(&self) -> Option<&Str> {
        match self {
            Self::Text(string) | Self::Input(string) | Self::Regex(string) => Some(string),
            _ => None,
        }
    }

    /// The array that this is. One that is only a reference to an untyped variable does not count.
    #[inline(always)]
    pub fn as_array(&self) -> Option<&ArrayRef> {
        match self {
            Self::Array(array) if array.borrow().is_claimed() => Some(array),
            _ => None,
        }
    }

    pub fn to_number(&self) -> f64 {
        match self {
            Self::Number(bits) => bits.get(),
            Self::Text(string) | Self::Input(string) => string.reading().value,
            _ => 0.0,
        }
    }

    /// The number that this compares as, if it does.
    #[inline]
    pub fn as_numeric(&self) -> Option<f64> {
        match self {
            Self::Number(bits) => Some(bits.get()),
            Self::Input(string) => string.reading().if_whole(),
            Self::Text(_) | Self::Regex(_) => None,
            Self::Untyped | Self::Unassigned | Self::Array(_) => Some(0.0),
        }
    }

    pub fn is_true(&self) -> bool {
        self.as_numeric().map_or_else(|| self.as_str().is_some_and(|string| !string.is_empty()), |number| number != 0.0)
    }

    /// The array here, made if this is untyped, or `None` for a scalar.
    #[inline(always)]
    pub fn make_array(&mut self) -> Option<&ArrayRef> {
        if let Self::Untyped = self {
            *self = Self::Array(ArrayRef::default());
        }
        if let Self::Array(array) = self { Some(array) } else { None }
    }

    /// The value that a function gets as its argument. If this is untyped, the function may make it an array.
    #[inline(always)]
    pub fn share(&mut self) -> Self {
        if let Self::Number(bits) = self {
            return Self::Number(*bits);
        }
        self.make_array();
        self.clone()
    }
}

/// A shared string that remembers its numeric value, and whether it is ASCII.
#[derive(Clone)]
pub struct Str(SharedBytes<Facts>);

/// Packed, so that it fits beside the count of owners.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Facts {
    /// Valid once `is_number` is known.
    value: f64,
    is_number: Option<bool>,
    is_ascii: Option<bool>,
}

impl Str {
    pub fn new(bytes: &[u8]) -> Self {
        Self(SharedBytes::new(bytes))
    }

    #[inline(always)]
    pub fn append(&mut self, bytes: &[u8]) {
        let was_ascii = self.0.note().get().is_ascii;
        self.0.append(bytes);
        // Otherwise a loop that appends and takes the length would scan the whole string each time.
        if was_ascii == Some(true) {
            self.0.note().set(Facts { is_ascii: Some(bytes.is_ascii()), ..Facts::default() });
        }
    }

    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        self.0.is_same(&other.0)
    }

    #[inline(always)]
    pub fn reading(&self) -> Reading {
        match self.0.note().get() {
            Facts { value, is_number: Some(is_whole), .. } => Reading { value, is_whole },
            _ => self.read(),
        }
    }

    #[inline(never)]
    fn read(&self) -> Reading {
        let (reading, facts) = (number::read(self), self.0.note().get());
        self.0.note().set(Facts { value: reading.value, is_number: Some(reading.is_whole), ..facts });
        reading
    }

    #[inline]
    pub fn is_all_ascii(&self) -> bool {
        let facts = self.0.note().get();
        facts.is_ascii.unwrap_or_else(|| {
            let is_ascii = self.is_ascii();
            self.0.note().set(Facts { is_ascii: Some(is_ascii), ..facts });
            is_ascii
        })
    }
}

impl std::ops::Deref for Str {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}
