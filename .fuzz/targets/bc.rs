//! bc programs. Those that cannot loop or make huge numbers are run too.

#![no_main]

use rbox::fuzzing::bc::compile::{Compiler, Strictness, Unit};
use rbox::fuzzing::bc::{code::Program, lex::Lexer};
use rbox::io::Input;
use rbox_fuzz::Case;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let (mut lexer, mut program) = (Lexer::new(b"fuzz"), Program::default());
    let mut input = Input::from_bytes(case.program.to_vec(), b"fuzz");
    let strictness = case.pick(&[Strictness::Lax, Strictness::Warn, Strictness::Refuse]);
    while !matches!(Compiler::new(&mut lexer, &mut input, &mut program, strictness).unit(), Ok(Unit::End | Unit::Quit))
    {
    }
    if !case.mentions(&["while", "for", "define", "^", "scale"]) {
        let setting = case.pick(&["", "scale=7\n", "scale=40\n"]);
        case.run("bc", &[], &[setting.as_bytes(), case.program].concat());
    }
});
