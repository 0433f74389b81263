//! What `vi` does with a terminal. Its editing is tested in `tests/cases/vi.cases`.

use crate::session::{LEAVES_SCREEN, LEFT, PROMPT, Session, UP, pasted};

#[test]
fn arrows_and_pastes_work_while_typing() {
    let Some(mut shell) = Session::start_for("vi", "paste", &[("f", "  one\n")]) else { return };
    shell.launch("vi -c 'set ai et' f", "1L, 6B");
    shell.press("o").until("-- INSERT --");
    shell.press(&pasted("a\tb\r\x1b:q!\r")).press(&format!("cd{LEFT}X{UP}\x1b[F!\x1b:wq\r"));
    assert_eq!(shell.status(), "0");
    assert_eq!(shell.read("f"), b"  one\n  a\tb\n\x1b:q!!\ncXd\n");
}

#[test]
fn control_characters_are_shown_and_wide_ones_take_two_columns() {
    let Some(mut shell) = Session::start_for("vi", "shown", &[("f", "日本語x\n\x1b]0;title\x07\n")]) else { return };
    assert!(!shell.launch("vi f", "]0;title").contains("\x1b]"));
    shell.press("$").until("\x1b[1;7H");
}

#[test]
fn it_follows_the_size_and_can_be_stopped() {
    let text: String = (1..=50).map(|number| format!("line{number}\n")).collect();
    let Some(mut shell) = Session::start_for("vi", "resize", &[("f", &text)]) else { return };
    shell.press("vi f\r");
    assert!(!shell.until("50L").contains("line24"));
    shell.resize(31, 40).until("line30");
    shell.press("\x1a").until(LEAVES_SCREEN);
    assert!(shell.until(PROMPT).contains("Stopped"));
    shell.launch("fg", "line30");
    shell.press(":q\r");
    assert_eq!(shell.status(), "0");
}

#[test]
fn a_signal_restores_the_terminal_and_keeps_the_text() {
    let Some(mut shell) = Session::start_for("vi", "signal", &[("f", "a\n")]) else { return };
    shell.launch("vi f", "1L");
    shell.press("Atyped").until("typed");
    shell.signal_job("TERM").until(LEAVES_SCREEN);
    shell.until("the unsaved text is in 'f.save'");
    assert_eq!(shell.status(), "1");
    assert_eq!([shell.read("f"), shell.read("f.save")], [&b"a\n"[..], b"atyped\n"]);
}

#[test]
fn a_failed_write_says_why_and_the_text_stays() {
    let Some(mut shell) = Session::start_for("vi", "failure", &[]) else { return };
    shell.resize(24, 80).launch("vi absent/f", "[New]");
    shell.press("ikept\x1b:wq\r").until("E212: Can't write \"absent/f\": No such file or directory");
    shell.press(":wq f\r");
    assert_eq!(shell.status(), "0");
    assert_eq!(shell.read("f"), b"kept\n");
}

#[test]
fn it_reads_a_pipe_and_runs_commands() {
    let Some(mut shell) = Session::start_for("vi", "pipe", &[]) else { return };
    shell.launch("echo pi$?ped | vi -", "pi0ped");
    shell.press(":!echo out$?\r").until("out0");
    shell.until("Press ENTER");
    shell.press("\r:wq f\r");
    assert_eq!(shell.status(), "0");
    assert_eq!(shell.read("f"), b"pi0ped\n");
}

#[test]
fn ctrl_c_ends_an_endless_macro() {
    let Some(mut shell) = Session::start_for("vi", "endless", &[("f", "ab\n")]) else { return };
    shell.launch("vi f", "1L");
    shell.press("qqlh@qq@q\x03").until("Interrupted");
}
