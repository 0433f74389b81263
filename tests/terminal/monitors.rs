//! `top` and `watch`, and the tools that ask or set a terminal.

use crate::session::{LEAVES_SCREEN, PROMPT, Session};

#[test]
fn top_takes_keys_and_sends_signals() {
    let Some(mut shell) = Session::start_for("top", "keys", &[]) else { return };
    shell.resize(24, 100).run("sleep 1234 & echo $! > pid");
    let pid = String::from_utf8(shell.read("pid")).unwrap();
    shell.launch("top -d 100 -p $!", "COMMAND");
    shell.press("c").until("sleep 1234");
    shell.press("H").until("Threads:");
    shell.press("k").until("PID to signal");
    shell.press(&pid.replace('\n', "\r")).until("signal [15/sigterm]");
    shell.press("usr1\rq");
    assert_eq!(shell.status(), "0");
    assert!(shell.run("wait $!; echo status $?").contains("status 138"));
}

#[test]
fn watch_runs_again_and_can_be_left_while_its_command_hangs() {
    let Some(mut shell) = Session::start_for("watch", "keys", &[("f", "before\n")]) else { return };
    shell.launch("watch -t -n 1000 'cat f; [ -e hang ] && : > hangs && sleep 1000'", "before");
    std::fs::write(shell.home.join("f"), "after\n").unwrap();
    shell.press(" ").until("after");
    std::fs::write(shell.home.join("hang"), "").unwrap();
    shell.press(" \x03").until(LEAVES_SCREEN);
    assert_eq!(shell.status(), "0");
}

#[test]
fn stty_and_tput_know_the_size_and_reset_mends_the_modes() {
    let Some(mut shell) = Session::start_for("reset", "modes", &[]) else { return };
    assert_eq!(shell.run("stty size; stty cols 50; echo $(tput -T xterm cols lines)"), "24 40\n50 24\n");
    shell.press("stty raw -echo erase x; reset; stty\r").until("\x1bc");
    assert_eq!(shell.until(PROMPT), "\rspeed 38400 baud; line = 0;\nerase = x;\n");
}
