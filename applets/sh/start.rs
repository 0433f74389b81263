//! Starting the shell: its command line, its environment and its start-up files.

use std::time::Duration;

use super::exec::{Frame, Lines, Reading, is_binary};
use super::expand::{Arguments, Fields};
use super::options::{self, Family, Options};
use super::shell::{Origin, StackGauge};
use super::syntax::{Parser, TextInput};
use super::vars::{self, Known};
use super::{Flow, OwnProcess, Shell, Stop, builtins, interactive, io};
use crate::applet::VERSION;
use crate::error::Kind;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::{Fd, Timestamp, ticker};
use crate::text::path;

/// For tests, so that even brief commands get theirs midway.
const RESTLESS_PERIOD: Duration = Duration::from_micros(100);

options! {
    pub StartOpt:
    #[hand_parsed] Command("-c", "run the commands in the first operand"),
    #[hand_parsed] Stdin("-s", "read commands from standard input, and take the operands as arguments"),
    #[hand_parsed] Interactive("-i", "be interactive"),
    #[hand_parsed] Login("-l --login", "read the profile files first"),
    #[hand_parsed] Restricted("-r --restricted", "forbid cd, paths as commands, output to files and changes to PATH"),
    #[hand_parsed] Errexit("-e", "exit when a command fails"),
    #[hand_parsed] Nounset("-u", "fail on a variable that is not set"),
    #[hand_parsed] Xtrace("-x", "print each command before running it"),
    #[hand_parsed] Noexec("-n", "only check the syntax"),
    #[hand_parsed] Verbose("-v --verbose", "print each line as it is read"),
    #[hand_parsed] Set("-o NAME", "turn on an option of the set builtin, such as pipefail"),
    #[hand_parsed] Shopt("-O NAME", "turn on an option of the shopt builtin, such as extglob"),
    #[hand_parsed] Posix("--posix", "follow POSIX where bash differs, as under the name sh"),
    #[hand_parsed] Noprofile("--noprofile", "do not read the profile files"),
    #[hand_parsed] Norc("--norc", "do not read ~/.bashrc"),
    #[hand_parsed] Rcfile("--rcfile=FILE", "read FILE instead of ~/.bashrc"),
    #[hand_parsed] InitFile("--init-file=FILE", "the same as --rcfile"),
    #[hand_parsed] Noediting("--noediting", "read lines from the terminal without editing"),
}

/// What the command line asks for.
#[derive(Default)]
struct Request<'a> {
    origin: Option<Origin>,
    is_interactive: bool,
    is_login: bool,
    is_restricted: bool,
    wants_version: bool,
    skips_profile: bool,
    skips_rc: bool,
    skips_editing: bool,
    rc_file: Option<&'a [u8]>,
    settings: Vec<(options::Opt, bool)>,
    /// `-o` or `-O` came with no name, and this was its sign.
    listing: Option<(Family, bool)>,
    operands: &'a [&'a [u8]],
}

impl<'a> Request<'a> {
    fn parse(words: &'a [&'a [u8]]) -> Result<Request<'a>> {
        let mut request = Request { operands: words, ..Request::default() };
        while let [word @ [b'-' | b'+', ..], rest @ ..] = request.operands {
            request.operands = rest;
            match word {
                [b'-'] | [b'-', b'-'] => break,
                [b'-', b'-', name @ ..] => request.take_long(name)?,
                [b'-', name @ ..]
                    if matches!(name, b"login" | b"norc" | b"noprofile" | b"posix" | b"rcfile" | b"version") =>
                {
                    request.take_long(name)?
                }
                _ => word[1..].iter().try_for_each(|&letter| request.take_letter(letter, word[0] == b'-'))?,
            }
        }
        Ok(request)
    }

    fn take_long(&mut self, name: &[u8]) -> Result<()> {
        match name {
            b"login" => self.is_login = true,
            b"restricted" => self.is_restricted = true,
            b"noprofile" => self.skips_profile = true,
            b"norc" => self.skips_rc = true,
            b"noediting" => self.skips_editing = true,
            b"posix" => self.settings.push((options::Opt::Posix, true)),
            b"verbose" => self.settings.push((options::Opt::Verbose, true)),
            b"rcfile" | b"init-file" => {
                self.rc_file = Some(
                    self.operands
                        .split_off_first()
                        .ok_or_else(|| error!("{}: option requires an argument", visible(name)))?,
                );
            }
            b"help" => return Err(Error::new("").kind(Kind::Help)),
            b"version" => self.wants_version = true,
            _ => fail_usage!("--{}: invalid option", visible(name)),
        }
        Ok(())
    }

    fn take_letter(&mut self, letter: u8, is_on: bool) -> Result<()> {
        match (letter, options::Opt::from_letter(letter)) {
            (b'c', _) => self.origin = Some(Origin::Argument),
            (b's', _) => self.origin = self.origin.or(Some(Origin::StandardInput)),
            (b'i', _) => self.is_interactive = is_on,
            (b'r', _) => self.is_restricted |= is_on,
            (b'l', _) => self.is_login = true,
            (b'o' | b'O', _) => {
                let family = if letter == b'o' { Family::Set } else { Family::Shopt };
                match self.operands.split_off_first() {
                    Some(name) => self.settings.push((builtins::option_named(family, name)?, is_on)),
                    None => self.listing = Some((family, is_on)),
                }
            }
            (_, Some(option)) => self.settings.push((option, is_on)),
            _ => fail_usage!("-{}: invalid option", visible(&[letter])),
        }
        Ok(())
    }
}

pub fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let mut request = Request::parse(args.operands())?;
    if request.wants_version {
        // Scripts take the fourth word.
        writeln!(cx.out, "GNU bash, version 5.2.15(1)-release (rbox)\nrbox {VERSION}")?;
        return Ok(Status::SUCCESS);
    }
    let program = cx.host.program_name();
    let origin =
        request.origin.unwrap_or(if request.operands.is_empty() { Origin::StandardInput } else { Origin::Script });
    let commands = match origin {
        Origin::Argument => {
            request.operands.split_off_first().ok_or_else(|| error!("-c: option requires an argument"))?
        }
        _ => &b""[..],
    };
    let name = if origin == Origin::StandardInput { None } else { request.operands.split_off_first() };
    let now = Timestamp::now();

    let mut shell = Shell::default();
    (shell.caches.stack, shell.options, shell.process_id) =
        (StackGauge::starting_here(), Options::INITIAL, Pid::own().0);
    (shell.started, shell.generators.zero_second) = (now, now.seconds);
    (shell.origin, shell.name) = (origin, name.copied().unwrap_or(program).into());
    shell.arguments = Arguments::new(Fields::of(request.operands));
    shell.first_arguments = shell.arguments.clone();
    shell.is_login = request.is_login || program.starts_with(b"-");
    shell.is_interactive = request.is_interactive
        || origin == Origin::StandardInput && Fd::STDIN.is_terminal() && Fd::STDERR.is_terminal();
    shell.falls_back_to_applets = cx.host.falls_back_to_applets();
    let shortcuts = cx.var("RBOX_SHORTCUTS");
    shell.takes_shortcuts = shortcuts != Some(b"off");
    ticker::enable(if shortcuts == Some(b"restless") { RESTLESS_PERIOD } else { ticker::PERIOD });
    shell.set_initial_actions(OwnProcess::ITSELF);
    let is_named_sh = cx.name != "bash";
    shell.options.set(options::Opt::DashEcho, cx.name == "dash");
    shell.options.set(options::Opt::RestrictedShell, request.is_restricted);
    shell.import(&cx.host.environment(), &request, is_named_sh);

    let outcome = shell.read_startup_files(&request, is_named_sh).and_then(|()| {
        // At a prompt, the last start-up file is still to be read.
        if shell.rc_file.is_none() {
            shell.restrict_if_asked();
        }
        shell.run_main(commands)
    });
    if shell.is_login && shell.is_interactive {
        let _ = shell.home_file(".bash_logout").map(|file| shell.source_if_present(&file));
        if shell.option(options::Opt::Huponexit) {
            shell.jobs.hang_up();
        }
    }
    shell.exit_with(outcome)
}

impl Shell {
    /// Takes in the environment and the options.
    fn import(&mut self, environment: &[&[u8]], request: &Request, is_named_sh: bool) {
        use options::Opt::*;
        self.reserve_known_variables(environment.len());
        let is_wary = request.settings.contains(&(Privileged, true)) || request.is_restricted;
        for entry in environment {
            match vars::function_in_entry(entry) {
                Some((name, body)) if !is_wary => self.import_function(name, body),
                _ => self.import_variable(entry),
            }
        }
        let mut settings = Vec::new();
        if self.is_interactive {
            settings.extend([Monitor, History, Histexpand, ExpandAliases].map(|option| (option, true)));
            settings.push((Emacs, !request.skips_editing));
        }
        for (name, family) in [(Known::Shellopts, Family::Set), (Known::Bashopts, Family::Shopt)] {
            let names =
                self.known(name).filter(|_| !is_wary).into_iter().flat_map(|list| list.split(|&byte| byte == b':'));
            settings.extend(names.filter_map(|name| Some((options::Opt::find(family, name)?, true))));
        }
        settings
            .extend([(Posix, is_named_sh || self.known(Known::PosixlyCorrect).is_some()), (LoginShell, self.is_login)]);
        self.set_initial_variables();
        settings.iter().chain(&request.settings).for_each(|&(option, is_on)| self.set_option(option, is_on));
        self.refresh_exported_options();
    }

    fn home_file(&self, name: &str) -> Option<Vec<u8>> {
        Some(path::join(&self.tilde(b"")?, name.as_bytes()))
    }

    /// The file that a variable names, once it is expanded.
    fn file_in(&mut self, variable: &[u8]) -> Option<Vec<u8>> {
        let text =
            self.var(variable).filter(|text| !text.is_empty() && !self.option(options::Opt::Privileged))?.to_vec();
        self.expand_string(&text).ok()
    }

    fn source_if_present(&mut self, file: &[u8]) -> Flow<bool> {
        if fs::stat(Fd::CWD, file).is_err() {
            return Ok(false);
        }
        match self.source_file(file) {
            Err(Stop::Error(error)) => self.complain(error),
            Err(exit @ Stop::Exit(_)) => return Err(exit),
            _ => {}
        }
        Ok(true)
    }

    fn read_startup_files(&mut self, request: &Request, is_named_sh: bool) -> Flow<()> {
        if let Some((family, is_readable)) = request.listing {
            self.print(&builtins::option_listing(self, &mut options::Opt::all(family), family, !is_readable))?;
        }
        if self.is_login && !request.skips_profile {
            self.source_if_present(b"/etc/profile")?;
            let names = if is_named_sh { &[".profile"][..] } else { &[".bash_profile", ".bash_login", ".profile"] };
            for file in names.iter().filter_map(|name| self.home_file(name)).collect::<Vec<_>>() {
                if self.source_if_present(&file)? {
                    break;
                }
            }
        }
        let file = match (self.is_interactive, self.option(options::Opt::Posix)) {
            (false, true) => None,
            (false, false) => self.file_in(b"BASH_ENV"),
            (true, true) => self.file_in(b"ENV"),
            (true, false) if request.skips_rc || self.is_login => None,
            (true, false) => request.rc_file.map(<[u8]>::to_vec).or_else(|| self.home_file(".bashrc")),
        };
        match file {
            Some(file) if !self.is_interactive || self.origin != Origin::StandardInput => {
                _ = self.source_if_present(&file)?
            }
            file => self.rc_file = file,
        }
        Ok(())
    }

    fn run_main(&mut self, commands: &[u8]) -> Flow {
        match self.origin {
            Origin::Argument => {
                self.set_var(b"BASH_EXECUTION_STRING", commands)?;
                self.run_script(Lines::Text(TextInput(commands)), Parser::new(1), Reading::Main)
            }
            Origin::StandardInput if self.is_interactive => Ok(interactive::run(self)),
            Origin::StandardInput => self.run_script(Lines::StandardInput, Parser::for_script(), Reading::Main),
            Origin::Script => match self.open_script() {
                Ok(script) => self.run_script(Lines::File(Box::new(script)), Parser::for_script(), Reading::Main),
                Err(error) => {
                    let status = if error.details().errno == Some(crate::sys::Errno::NOENT) {
                        Status::NOT_FOUND
                    } else {
                        Status::NOT_EXECUTABLE
                    };
                    self.name = b"bash"[..].into();
                    self.complain(error);
                    Ok(status)
                }
            },
        }
    }

    /// A name with no slash is looked for on PATH too.
    fn open_script(&mut self) -> Result<Input> {
        let is_elsewhere = !self.name.contains(&b'/') && fs::stat(Fd::CWD, &self.name).is_err();
        let file =
            is_elsewhere.then(|| self.readable_on_path(&self.name)).flatten().unwrap_or_else(|| self.name.to_vec());
        let opened = fs::open(Fd::CWD, &file, OFlags::RDONLY, 0).and_then(|low| io::out_of_the_way(*low));
        let mut script = Input::from_file(
            opened
                .or_fail(format_args!("{}", visible(&file)))
                .map_err(|error| crate::hint::for_missing_file(error, &file))?,
            &file,
        );
        if is_binary(script.peek(1)?) {
            let error = error!("{}: cannot execute binary file", visible(&file));
            let is_utf16 = matches!(script.buffered(), [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
            return Err(if is_utf16 { error.hint("it is saved as UTF-16. Convert it with dos2unix") } else { error });
        }
        crate::text::windows::check_script(script.buffered(), &file)?;
        self.frames.push(Frame {
            name: b"main"[..].into(),
            file: file.into(),
            call_line: 0,
            arguments: None,
            can_return: false,
            options: None,
        });
        Ok(script)
    }
}
