//! The numbers and operators of an expression.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Comma,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

impl Operator {
    /// The binary operator that `text` starts with, and its length.
    pub fn read(text: &[u8]) -> Option<(Operator, usize)> {
        use Operator::*;
        Some(match text {
            [b'|', b'|', ..] => (Or, 2),
            [b'&', b'&', ..] => (And, 2),
            [b'=', b'=', ..] => (Equal, 2),
            [b'!', b'=', ..] => (NotEqual, 2),
            [b'<', b'=', ..] => (LessOrEqual, 2),
            [b'>', b'=', ..] => (GreaterOrEqual, 2),
            [b'<', b'<', ..] => (ShiftLeft, 2),
            [b'>', b'>', ..] => (ShiftRight, 2),
            [b'*', b'*', ..] => (Power, 2),
            [b'|', ..] => (BitOr, 1),
            [b'^', ..] => (BitXor, 1),
            [b'&', ..] => (BitAnd, 1),
            [b'<', ..] => (Less, 1),
            [b'>', ..] => (Greater, 1),
            [b'+', ..] => (Add, 1),
            [b'-', ..] => (Subtract, 1),
            [b'*', ..] => (Multiply, 1),
            [b'/', ..] => (Divide, 1),
            [b'%', ..] => (Remainder, 1),
            [b',', ..] => (Comma, 1),
            _ => return None,
        })
    }

    /// Higher binds tighter.
    pub fn precedence(self) -> u8 {
        use Operator::*;
        match self {
            Comma => 0,
            Or => 1,
            And => 2,
            BitOr => 3,
            BitXor => 4,
            BitAnd => 5,
            Equal | NotEqual => 6,
            Less | LessOrEqual | Greater | GreaterOrEqual => 7,
            ShiftLeft | ShiftRight => 8,
            Add | Subtract => 9,
            Multiply | Divide | Remainder => 10,
            Power => 11,
        }
    }

    /// Whether an `=` after it makes an assignment.
    pub fn can_assign(self) -> bool {
        matches!(self.precedence(), 3..=5 | 8..=10)
    }

    #[inline(always)]
    pub fn apply(self, left: i64, right: i64) -> Result<i64, &'static str> {
        use Operator::*;
        Ok(match self {
            Add => left.wrapping_add(right),
            Subtract => left.wrapping_sub(right),
            Multiply => left.wrapping_mul(right),
            Divide | Remainder if right == 0 => return Err("division by 0"),
            Divide => left.wrapping_div(right),
            Remainder => left.wrapping_rem(right),
            Power => power(left, u64::try_from(right).map_err(|_| "exponent less than 0")?),
            ShiftLeft => left.wrapping_shl(right as u32),
            ShiftRight => left.wrapping_shr(right as u32),
            BitOr => left | right,
            BitXor => left ^ right,
            BitAnd => left & right,
            Equal => (left == right).into(),
            NotEqual => (left != right).into(),
            Less => (left < right).into(),
            LessOrEqual => (left <= right).into(),
            Greater => (left > right).into(),
            GreaterOrEqual => (left >= right).into(),
            Or => (left != 0 || right != 0).into(),
            And => (left != 0 && right != 0).into(),
            Comma => right,
        })
    }
}

fn power(mut base: i64, mut exponent: u64) -> i64 {
    let mut result = 1_i64;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = result.wrapping_mul(base);
        }
        base = base.wrapping_mul(base);
        exponent >>= 1;
    }
    result
}

/// The value of decimal digits with no leading zero, and perhaps a minus sign.
#[inline(always)]
pub fn signed_decimal(text: &[u8]) -> Option<i64> {
    match text {
        [b'-', digits @ ..] => decimal(digits).map(i64::wrapping_neg),
        digits => decimal(digits),
    }
}

#[inline(always)]
fn decimal(text: &[u8]) -> Option<i64> {
    if matches!(text, [] | [b'0', _, ..]) {
        return None;
    }
    let mut value = 0_i64;
    for byte in text {
        if !byte.is_ascii_digit() {
            return None;
        }
        value = value.wrapping_mul(10).wrapping_add(i64::from(byte - b'0'));
    }
    Some(value)
}

pub fn is_number_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'#' | b'@' | b'_')
}

/// A constant in any base: `10`, `012`, `0xa` or `2#1010`.
pub fn number(text: &[u8]) -> Result<i64, &'static str> {
    match text {
        [b'0', b'x' | b'X', digits @ ..] => in_base(digits, 16),
        [b'0', digits @ ..] => in_base(digits, 8),
        _ => match memchr::memchr(b'#', text) {
            None => in_base(text, 10),
            Some(mark) => match (in_base(&text[..mark], 10)?, &text[mark + 1..]) {
                (2..=64, []) => Err("invalid integer constant"),
                (base @ 2..=64, digits) => in_base(digits, base as u8),
                _ => Err("invalid arithmetic base"),
            },
        },
    }
}

fn in_base(digits: &[u8], base: u8) -> Result<i64, &'static str> {
    digits.iter().try_fold(0_i64, |value, &byte| {
        let digit = match byte {
            b'0'..=b'9' => byte - b'0',
            b'a'..=b'z' => byte - b'a' + 10,
            b'A'..=b'Z' => byte - b'A' + if base <= 36 { 10 } else { 36 },
            b'@' => 62,
            b'_' => 63,
            _ => return Err("invalid number"),
        };
        if digit >= base {
            return Err("value too great for base");
        }
        Ok(value.wrapping_mul(base.into()).wrapping_add(digit.into()))
    })
}
