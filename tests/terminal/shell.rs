//! The interactive shell: editing, pasting, history, completion and job control.

use std::fs;

use rbox::sys::process;

use crate::session::{LEFT, PROMPT, Session, UP, pasted};

#[test]
fn emacs_keys_edit_the_line() {
    let Some(mut shell) = Session::start("emacs", &[]) else { return };
    assert_eq!(shell.run(&format!("cho ac{LEFT}b\x01e\x05d")), "abcd\n");
    assert_eq!(shell.run("echo aéü\x7f\x7fb"), "ab\n");
    assert_eq!(shell.run("echo one two\x17\x1bb\x19 "), "two one\n");
    assert_eq!(shell.run("junk\x15echo ba\x14 cut\x1bb\x0b"), "ab\n");
    assert_eq!(shell.run("echo kept\x17\x1f word\x1bb\x1bu"), "kept WORD\n");
    assert_eq!(shell.run("echo \x1b.s"), "WORDs\n");
}

#[test]
fn vi_keys_edit_the_line() {
    let Some(mut shell) = Session::start("vi", &[]) else { return };
    shell.run("set -o vi");
    assert_eq!(shell.run("echo one two three\x1b2bdwcwfour\x1b0fux"), "one for\n");
}

#[test]
fn a_long_line_wraps_and_the_cursor_crosses_rows() {
    let Some(mut shell) = Session::start("wrap", &[]) else { return };
    let word = "x".repeat(60);
    shell.press(&format!("echo {word}")).until(&word[..20]);
    shell.press("\x01").until("\x1b[1A");
    assert_eq!(shell.run(""), word + "\n");
}

#[test]
fn history_is_recalled_searched_expanded_and_saved() {
    let Some(mut shell) = Session::start("history", &[(".bash_history", "echo from file\n")]) else { return };
    assert_eq!(shell.run(UP), "from file\n");
    shell.run("echo second");
    assert_eq!(shell.run(&format!("echo draft{UP}{UP}\x0e\x0e")), "draft\n");
    shell.press("\x12sec").until("`sec': echo second");
    shell.press("\r").until("\r\nsecond\r\n");
    shell.until(PROMPT);
    assert_eq!(shell.run("echo !$ !-2:1"), "echo second draft\nsecond draft\n");
    shell.press("if true\r").until("> ");
    assert_eq!(shell.run("then echo joined; fi"), "joined\n");
    shell.press("\x04").until("exit");
    assert!(process::wait(shell.shell.take().unwrap()).unwrap().1.status().is_success());
    let saved = fs::read_to_string(shell.home.join(".bash_history")).unwrap();
    assert!(saved.starts_with("echo from file\n") && saved.ends_with("if true; then echo joined; fi\n"), "{saved}");
}

#[test]
fn tab_completes_commands_files_variables_and_options() {
    let files = [("folder/a file", "inside\n"), ("pick1", ""), ("pick2", "")];
    let Some(mut shell) = Session::start("tab", &files) else { return };
    shell.run("long_function() { echo \"$@\"; }; long_variable=value");
    assert_eq!(shell.run("long_f\t$long_v\t"), "value\n");
    assert_eq!(shell.run("cat fo\t\t"), "inside\n");
    assert_eq!(shell.run("cat \"fo\ta\t"), "inside\n");
    shell.press("echo pi\t\t").until("pick1  pick2\r\n");
    assert_eq!(shell.run("2"), "pick2\n");
    assert!(shell.run("bash --vers\t").contains("rbox"));
    shell.run("f() { COMPREPLY=($3-$2-$COMP_CWORD); }; complete -F f echo");
    assert_eq!(shell.run("echo a b\t"), "a a-b-2\n");
}

#[test]
fn prompts_and_start_up_files() {
    let rc = "PS1='\\W $n<ready>'; PROMPT_COMMAND='n=$((n + 1))'; alias hi='echo hello'";
    let Some(mut shell) = Session::start("prompt", &[(".bashrc", rc)]) else { return };
    assert_eq!(shell.run("hi"), "hello\n~ 2");
    assert_eq!(shell.run("cd /; false"), "/ 3");
    assert_eq!(shell.run("echo $? $COLUMNS"), "1 40\n/ 4");
}

#[test]
fn errors_and_interrupts_leave_the_shell_running() {
    let Some(mut shell) = Session::start("interrupt", &[]) else { return };
    assert!(shell.run("fi").contains("syntax error near unexpected token `fi'"));
    shell.press("echo 'open\r").until("> ");
    shell.press("\x03").until(PROMPT);
    assert_eq!(shell.run("echo $?"), "130\n");
    for command in [
        "bash -c 'echo go$?; exec sleep 100'",
        "echo go$?; while :; do :; done",
        "echo go$?; read",
        "echo go$?; sleep 100",
        "echo go$?; cat | cat",
        "echo go$?; x=$(cat)",
    ] {
        shell.press(&format!("{command}; echo not reached\r")).until("go0");
        assert!(!shell.press("\x03").until(PROMPT).contains("not reached"), "{command}");
        assert_eq!(shell.run("echo $?"), "130\n", "{command}");
    }
    shell.run("trap 'echo trapped' INT");
    assert_eq!(shell.press("\x03").until(PROMPT), "^C\ntrapped\n");
}

#[test]
fn jobs_stop_and_go_on() {
    let Some(mut shell) = Session::start("jobs", &[]) else { return };
    shell.press("bash -c 'echo go$?; exec cat'\r").until("go0");
    assert!(shell.press("\x1a").until(PROMPT).contains("[1]+  Stopped"));
    shell.press("\x04").until("There are stopped jobs.");
    shell.until(PROMPT);
    shell.press("fg\r").until("exec cat'\r\n");
    shell.press("typed\r").until("typed\r\ntyped\r\n");
    shell.press("\x04").until(PROMPT);
    shell.press("bash -c 'echo go$?; exec sleep 100'\r").until("go0");
    shell.press("\x1a").until(PROMPT);
    assert!(shell.run("bg").ends_with("&\n"));
    assert!(shell.run("jobs").contains("Running"));
    assert!(shell.run("kill %1; wait %1; echo status $?").contains("status 143"));
}

#[test]
fn read_uses_the_terminal() {
    let Some(mut shell) = Session::start("read", &[]) else { return };
    shell
        .press("read -s -p \"secret$?:\" a; read -n 1 -p \"key$?:\" b; read -e -i c -p \"line$?:\" c\r")
        .until("secret0:");
    assert_eq!(shell.press("hidden\r").until("key0:"), "");
    shell.press("b").until("line0:");
    shell.run("d");
    assert_eq!(shell.run("echo $a $b $c"), "hidden b cd\n");
}

#[test]
fn xargs_can_give_its_command_the_terminal() {
    let Some(mut shell) = Session::start("xargs", &[]) else { return };
    assert_eq!(shell.run("echo 0 | xargs -o test -t; echo $?; echo 0 | xargs test -t; echo $?"), "0\n123\n");
}

#[test]
fn a_paste_is_neither_completed_nor_expanded_nor_run() {
    let Some(mut shell) = Session::start("paste", &[("usr/bin", "")]) else { return };
    shell.press("TERM=xterm\r").until("\x1b[?2004h");
    shell.press(&pasted("if :; then cat > out <<E\rus\tb\rit's!here\r\rE\rfi\recho done$?\r")).until("done$?");
    assert!(!shell.home.join("out").exists());
    shell.press("\r").until("\x1b[?2004l");
    shell.until("done0");
    assert_eq!(shell.read("out"), b"us\tb\nit's!here\n\n");
}

#[test]
fn a_shell_that_is_killed_at_the_prompt_restores_the_terminal() {
    let Some(mut shell) = Session::start("killed", &[]) else { return };
    shell.press("TERM=xterm; echo go$?\r").until("go0");
    shell.until(PROMPT);
    assert!(!shell.is_cooked());
    rbox::sys::signal::Signal::parse(b"ABRT").unwrap().send(shell.shell.unwrap()).unwrap();
    shell.until("\x1b[?2004l");
    assert!(shell.is_cooked());
}
