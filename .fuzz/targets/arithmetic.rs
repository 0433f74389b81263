//! Shell arithmetic, where the variable `x` holds a second expression.

#![no_main]

use rbox::fuzzing::sh::arith::{ArithError, Key, Operand, Scope, evaluate_text};
use rbox::fuzzing::sh::syntax::ast::{Name, Part};
use rbox_fuzz::Case;

struct Variables<'a> {
    x: &'a [u8],
    /// The value of all the others.
    number: i64,
}

impl Scope for Variables<'_> {
    type Error = ();

    fn get(&mut self, name: &Name, _: &Key) -> Result<Operand, ()> {
        Ok(if name.text[..] == *b"x" { Operand::from_text(self.x) } else { Operand::Number(self.number) })
    }

    fn set(&mut self, _: &Name, _: &Key, value: i64) -> Result<(), ()> {
        self.number = value;
        Ok(())
    }

    fn is_associative(&mut self, name: &Name) -> bool {
        name.text[..] == *b"m"
    }

    fn expand(&mut self, _: &[Part], out: &mut Vec<u8>) -> Result<(), ()> {
        out.extend_from_slice(self.x);
        Ok(())
    }

    fn fail(&mut self, _: ArithError) {}
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    // No variable can hold a NUL.
    if !case.text.contains(&0) {
        let _ = evaluate_text(case.program, &mut Variables { x: case.text, number: case.pick(&[0, 1, -1, i64::MIN]) });
    }
});
