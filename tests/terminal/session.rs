//! An interactive shell on a pseudo-terminal of its own.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use rbox::sys::Fd;
use rbox::sys::process::{self, CStrings, Pid, Program};
use rbox::sys::signal::{Action, Signal};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};
use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

pub const PROMPT: &str = "<ready>";
/// Only there to end a hang.
const PATIENCE: Timespec = Timespec { tv_sec: 30, tv_nsec: 0 };
pub const UP: &str = "\x1b[A";
pub const LEAVES_SCREEN: &str = "\x1b[?1049l";
pub const LEFT: &str = "\x1b[D";

/// What a terminal sends when `text` is pasted.
pub fn pasted(text: &str) -> String {
    format!("\x1b[200~{text}\x1b[201~")
}

pub struct Session {
    pub home: PathBuf,
    terminal: File,
    /// `None` once it has been waited for.
    pub shell: Option<Pid>,
    unread: Vec<u8>,
}

impl Session {
    /// Starts a shell in a home of its own that holds `files`. `None` if this build has no shell.
    pub fn start(name: &str, files: &[(&str, &str)]) -> Option<Session> {
        rbox::table::find(b"bash")?;
        let home = std::env::temp_dir().join(format!("rbox-terminal-{}-{name}", std::process::id()));
        fs::create_dir_all(home.join(".bin")).unwrap();
        for applet in rbox::table::names() {
            symlink(env!("CARGO_BIN_EXE_rbox"), home.join(".bin").join(applet)).unwrap();
        }
        fs::write(home.join(".bashrc"), format!("PS1='{PROMPT}'")).unwrap();
        for (file, text) in files {
            fs::create_dir_all(home.join(file).parent().unwrap()).unwrap();
            fs::write(home.join(file), text).unwrap();
        }
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let terminal = File::from(openpt(flags).unwrap());
        unlockpt(&terminal).unwrap();
        tcsetwinsize(&terminal, Winsize { ws_row: 24, ws_col: 40, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let peer = ioctl_tiocgptpeer(&terminal, flags).unwrap();
        let folder = File::open(&home).unwrap();
        let take_terminal = || {
            rustix::process::setsid()?;
            rustix::process::ioctl_tiocsctty(&peer)?;
            rustix::process::fchdir(&folder)?;
            // Rust's test harness ignores the first and a background job the others, and a shell could not undo that.
            for signal in [Signal::PIPE, Signal::INT, Signal::QUIT] {
                signal.set_action(Action::Default)?;
            }
            (0..3).try_for_each(|stream| Fd(peer.as_raw_fd()).duplicate_onto(Fd(stream)))
        };
        let top = home.display();
        let (bash, variables) = (
            format!("{top}/.bin/bash"),
            format!("HOME={top}\nLANG=C.UTF-8\nNO_COLOR=1\nPATH={top}/.bin:/usr/bin:/bin"),
        );
        let environment = &CStrings::new(&variables.lines().map(str::as_bytes).collect::<Vec<_>>());
        let program = Program { path: bash.as_bytes(), arguments: &CStrings::new(&[bash.as_bytes()]), environment };
        let shell = Some(program.spawn(&take_terminal).unwrap());
        let mut session = Session { home, terminal, shell, unread: Vec::new() };
        session.until(PROMPT);
        Some(session)
    }

    pub fn press(&mut self, keys: &str) -> &mut Session {
        self.terminal.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// What the terminal shows before `wanted` next appears.
    pub fn until(&mut self, wanted: &str) -> String {
        loop {
            if let Some(at) = memchr::memmem::find(&self.unread, wanted.as_bytes()) {
                let before = String::from_utf8_lossy(&self.unread[..at]).replace("\r\n", "\n");
                self.unread.drain(..at + wanted.len());
                return before;
            }
            let mut chunk = [0; 4096];
            let is_ready = poll(&mut [PollFd::new(&self.terminal, PollFlags::IN)], Some(&PATIENCE)).unwrap() > 0;
            let count = if is_ready { self.terminal.read(&mut chunk).unwrap_or(0) } else { 0 };
            assert!(count > 0, "{wanted:?} never came after {:?}", String::from_utf8_lossy(&self.unread));
            self.unread.extend_from_slice(&chunk[..count]);
        }
    }

    /// Presses the keys and Enter, and returns what the command prints.
    pub fn run(&mut self, keys: &str) -> String {
        self.press(keys).press("\r").until("\r\n");
        self.until(PROMPT)
    }

    pub fn read(&self, file: &str) -> Vec<u8> {
        fs::read(self.home.join(file)).unwrap()
    }

    /// Like [`Session::start`], if this build has `applet` too.
    pub fn start_for(applet: &str, name: &str, files: &[(&str, &str)]) -> Option<Session> {
        rbox::table::find(applet.as_bytes())?;
        Session::start(&format!("{applet}-{name}"), files)
    }

    /// Starts `command`, and waits until it has drawn `wanted`. Returns what came before that.
    pub fn launch(&mut self, command: &str, wanted: &str) -> String {
        self.press(command).press("; echo \"<status $?>\"\r").until("\r\n");
        self.until(wanted)
    }

    /// Waits for the launched command to end, and returns its status.
    pub fn status(&mut self) -> String {
        self.until("<status ");
        let status = self.until(">");
        self.until(PROMPT);
        status
    }

    pub fn resize(&mut self, rows: u16, columns: u16) -> &mut Session {
        tcsetwinsize(&self.terminal, Winsize { ws_row: rows, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        self
    }

    /// Sends `signal` to the job that has the terminal.
    pub fn signal_job(&mut self, signal: &str) -> &mut Session {
        let group = rbox::sys::terminal::foreground_group(Fd(self.terminal.as_raw_fd())).unwrap();
        assert_ne!(Some(group), self.shell);
        Signal::parse(signal.as_bytes()).unwrap().send(Pid(-group.0)).unwrap();
        self
    }

    /// Whether the terminal echoes and hands out whole lines, as it does for ordinary commands.
    pub fn is_cooked(&self) -> bool {
        tcgetattr(&self.terminal).unwrap().local_modes.contains(LocalModes::ICANON | LocalModes::ECHO)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Some(shell) = self.shell {
            let _ = Signal::KILL.send(shell);
            let _ = process::wait(shell);
        }
        let _ = fs::remove_dir_all(&self.home);
    }
}
