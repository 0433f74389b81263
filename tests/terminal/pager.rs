//! `less` and `more`.

use std::fs::{self, OpenOptions};
use std::io::Write;

use crate::session::{LEAVES_SCREEN, Session};

fn numbered(count: usize) -> String {
    (1..=count).map(|number| format!("line{number}.\n")).collect()
}

fn start(applet: &str, name: &str, text: &str) -> Option<Session> {
    Session::start_for(applet, name, &[("f", text), ("g", "second file\n")])
}

#[test]
fn keys_move_search_and_change_files() {
    let Some(mut shell) = start("less", "keys", &numbered(200)) else { return };
    assert!(!shell.launch("less -i f g", "(file 1 of 2)").contains("line24."));
    shell.press(" ").until("line46.");
    shell.press("G").until("(END) - Next: g");
    shell.press("100g=").until("f lines 100-122");
    shell.press("?ine5.\\.\r").until("l\x1b[0;7mine59.");
    shell.press("n=").until("f lines 58-80");
    shell.press("/LINE\r").until("Pattern not found");
    shell.press("&0\\.\r=").until("f lines 10-200");
    shell.press("&\r:n").until("second file");
    shell.press("q").until(LEAVES_SCREEN);
    assert_eq!(shell.status(), "0");
}

#[test]
fn options_change_how_lines_look() {
    let text = format!("\x1b[31mred\x1b[m\x1b[2J\n{}end\nb\x08b\ta\n\n\n\nlast\n", "x".repeat(50));
    let Some(mut shell) = start("less", "look", &text) else { return };
    let mut shown = |options: &str| shell.run(&format!("less -F {options} f")).replace('\x1b', "E");
    let plain = shown("");
    assert!(
        plain.starts_with("E[0;7m^[E[0m[31mred") && plain.contains("\nxxxxxxxxxxend\nE[0;1mbE[0m       a\n\n\n\nlast"),
        "{plain}"
    );
    let expected = format!("E[0;31mredE[0m\n{}E[0;7m>E[0m\nE[0;1mbE[0m a\n\nlast\n", "x".repeat(39));
    assert_eq!(shown("-RSs -x2"), expected);
    assert!(shown("-NU").contains("      3 E[0mbE[0;7m^HE[0mb"));
    assert_eq!(shell.run("LESS=FRSx2sPprompt less f").replace('\x1b', "E"), expected);
}

#[test]
fn options_say_where_to_start_and_when_to_quit() {
    let Some(mut shell) = start("less", "quit", &numbered(100)) else { return };
    assert!(!shell.launch("less -XM -G -p line50 -z 3 f", "lines 50-72").contains("\x1b[?1049h"));
    shell.press(" ").until("lines 53-75");
    shell.press("q");
    assert_eq!(shell.status(), "0");
    shell.launch("less -E +G f", "line100.");
    assert_eq!(shell.status(), "0");
    shell.launch("less -e +G f", "(END)");
    shell.press("j");
    assert_eq!(shell.status(), "0");
    shell.launch("less -Kmq f", "22%");
    assert!(!shell.press("k\x03").until(LEAVES_SCREEN).contains('\x07'));
    assert_eq!(shell.status(), "2");
}

#[test]
fn a_file_and_a_pipe_can_be_followed() {
    let Some(mut shell) = start("less", "follow", &numbered(30)) else { return };
    for command in ["less +F f", "tail -f f | less +F"] {
        shell.launch(command, "Waiting for data");
        let marker = format!("added{}", command.len());
        writeln!(OpenOptions::new().append(true).open(shell.home.join("f")).unwrap(), "{marker}").unwrap();
        shell.until(&marker);
        shell.press("\x03q").until(LEAVES_SCREEN);
        if !command.contains('|') {
            assert_eq!(shell.status(), "0");
        }
    }
}

#[test]
fn only_what_is_shown_is_read() {
    let Some(mut shell) = start("less", "huge", "first\n") else { return };
    let file = OpenOptions::new().append(true).open(shell.home.join("f")).unwrap();
    file.set_len(1 << 40).unwrap();
    writeln!(&file, "\nlast").unwrap();
    shell.launch("less f", "first");
    shell.press("G").until("last");
    shell.press("q");
    assert_eq!(shell.status(), "0");
    fs::remove_file(shell.home.join("f")).unwrap();
    shell.launch("yes endless | less", "endless");
    shell.press("q");
    assert_eq!(shell.status(), "0");
}

#[test]
fn a_key_ends_a_filter_that_finds_nothing_in_an_endless_pipe() {
    let Some(mut shell) = start("less", "filter", "") else { return };
    shell.launch("yes endless | less", "endless");
    shell.press("&absent\rq");
    assert_eq!(shell.status(), "0");
}

#[test]
fn a_fatal_signal_restores_the_terminal() {
    let Some(mut shell) = start("less", "killed", &numbered(100)) else { return };
    // The inner shell ignores the signal, and does not put the modes back as an interactive one would.
    shell.launch("sh -c 'trap : USR1; less f; echo \"left $?\"; read x'", "line23.");
    assert!(!shell.is_cooked());
    shell.signal_job("USR1").until(LEAVES_SCREEN);
    shell.until("left 138");
    assert!(shell.is_cooked());
}

#[test]
fn more_prints_a_short_file_and_quits_at_the_end_of_a_long_one() {
    let Some(mut shell) = start("more", "end", &numbered(40)) else { return };
    assert_eq!(shell.run("more g"), "second file\n");
    shell.launch("more -n 2 f", "--More--(5");
    assert!(!shell.press(" ").until("--More--").contains("line26."));
    shell.press("20 ").until("line40.");
    assert_eq!(shell.status(), "0");
}
