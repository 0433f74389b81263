//! sed scripts. The short ones that cannot loop are run too, in the sandbox.

#![no_main]

use rbox::fuzzing::sed::parse::{Language, Strictness, parse};
use rbox::fuzzing::sed::script::{Action, Portion};
use rbox::fuzzing::sed::source::Source;
use rbox_fuzz::Case;

/// Each command can multiply the text's length.
const MOST_COMMANDS: usize = 6;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let case = Case::new(data);
    let mut source = Source::default();
    source.add_expression(case.program);
    let (is_extended, charset) = (case.chooses(1), case.charset());
    let language =
        Language { is_extended, is_sandboxed: false, strictness: Strictness::Gnu, terminator: b'\n', charset };
    let may_run_away = parse(&source, language).is_ok_and(|script| {
        let mut actions = script.commands.iter().map(|command| &command.action);
        actions.len() > MOST_COMMANDS
            || actions.any(|action| matches!(action, Action::Jump(..) | Action::Delete(Portion::FirstLine)))
    });
    if !may_run_away {
        let dialect: &[u8] = if is_extended { b"-E" } else { b"-s" };
        case.run("sed", &[b"--sandbox", dialect, b"-e", case.program], case.text);
    }
});
