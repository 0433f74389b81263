//! Picking the applet, and rbox's own options.

use argh::FromArgs;

use crate::applet::{Applet, Runs, Status, VERSION};
use crate::context::{Context, Host};
use crate::error::{OrFail, Result};
use crate::io::Streams;
use crate::options::{Args, Syntax};
use crate::resolve;
use crate::sys::{Errno, Fd, credentials, fs, start};
use crate::text::path;
use crate::text::quote::{quoted, visible};
use crate::{hint, missing, table};

/// A shell and the text and file tools in one executable. Run one as `rbox APPLET [ARGUMENT]...`, or through a link
/// that has its name. `rbox APPLET --help` describes it.
#[derive(FromArgs)]
#[argh(help_triggers("-h", "--help"))]
struct Options {
    /// print the applets' names, one a line
    #[argh(switch)]
    list: bool,
    /// make a link to rbox in this folder for each applet
    #[argh(option, arg_name = "DIR")]
    install: Option<String>,
    /// print the version
    #[argh(switch)]
    version: bool,
}

static RBOX: Applet = Applet { syntax: Syntax::Verbatim, runs: Runs::OwnProcess, ..applet!(main) };

/// The process, as the host of its one applet.
struct Process<'a> {
    name: &'a [u8],
    environment: Vec<&'a [u8]>,
    was_started_as_rbox: bool,
}

impl Host for Process<'_> {
    fn var(&self, name: &[u8]) -> Option<&[u8]> {
        self.environment.iter().find_map(|entry| entry.strip_prefix(name)?.strip_prefix(b"="))
    }

    fn environment(&self) -> Vec<&[u8]> {
        self.environment.clone()
    }

    fn falls_back_to_applets(&self) -> bool {
        self.was_started_as_rbox
    }

    fn program_name(&self) -> &[u8] {
        self.name
    }
}

/// Runs the applet that the first word names, or else the second.
pub fn dispatch(words: &[&[u8]], environment: Vec<&[u8]>) -> Status {
    // No applet is written to be safe with rights that its caller lacks.
    if credentials::drop_set_ids().is_err() {
        let _ = Fd::STDERR.write_all(b"rbox: cannot give up the rights of a set-uid or set-gid executable\n");
        return Status::NOT_EXECUTABLE;
    }
    let (&program, arguments) = words.split_first().unwrap_or((&&b"rbox"[..], &[]));
    let base = path::base(program);
    let by_link = applet_by_link(program, arguments);
    crate::io::stdbuf::note(&environment);
    let mut host = Process { name: program, environment, was_started_as_rbox: by_link.is_none() };
    let ((name, applet), arguments) = match (by_link, arguments) {
        (Some(found), _) => (found, arguments),
        // A link for an applet that this build lacks must not run its first argument.
        _ if is_link_to_missing_applet(base) => (("rbox", &RBOX), std::slice::from_ref(&base)),
        (None, [first, rest @ ..]) if let Some(found) = table::find(first) => {
            host.name = first;
            (found, rest)
        }
        _ => (("rbox", &RBOX), arguments),
    };
    applet.run(name, arguments, Streams::standard(), &host)
}

fn applet_by_link(program: &[u8], arguments: &[&[u8]]) -> Option<(&'static str, &'static Applet)> {
    // A login shell's name starts with a dash.
    let ([b'-', name @ ..] | name) = path::base(program);
    if name == b"rbox" {
        return None;
    }
    // After a `#!` line, the executed file is the script, and the program is named in full.
    let executed = start::executed_path();
    let is_interpreter = program.contains(&b'/') && arguments.iter().take(2).any(|word| *word == executed);
    let link = if is_interpreter { program } else { executed };
    // `exec -a` can give any name. If that is no applet's, the link that was run still says which is meant.
    let by_name = table::find(name).filter(|_| path::base(link) != name);
    by_name.or_else(|| table::behind_links(link))
}

/// Any name with `box` in it is rbox itself, and so is the executable's own name, whatever it was saved as.
fn is_link_to_missing_applet(name: &[u8]) -> bool {
    let is_own_name = || resolve::own_executable().is_ok_and(|own| path::base(&own) == name);
    !name.windows(3).any(|part| part == b"box") && !is_own_name()
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let mut words = Vec::new();
    for &word in args.operands() {
        if words.is_empty() && !word.starts_with(b"-") {
            let error = error!("{}: applet not found", visible(word)).status(Status::NOT_FOUND);
            let meant = || hint::nearest(word, &mut table::names()).map(|meant| format!("did you mean {meant}?"));
            let reason = missing::explain(word).or_else(meant);
            return Err(error.hint(reason.as_deref().unwrap_or("rbox --list shows the applets in this build")));
        }
        words.push(str::from_utf8(word).map_err(|_| error!("{} is not valid UTF-8", quoted(word)))?);
    }
    match Options::from_args(&["rbox"], if words.is_empty() { &["--help"] } else { &words }) {
        Ok(Options { install: Some(folder), .. }) => install(cx, folder.as_bytes())?,
        Ok(Options { list: true, .. }) => table::names().try_for_each(|name| writeln!(cx.out, "{name}"))?,
        Ok(Options { version: true, .. }) => writeln!(cx.out, "rbox {VERSION}")?,
        Ok(_) => fail_usage!("missing applet"),
        Err(early) if early.status.is_ok() => cx.out.write((early.output + &overview()).as_bytes())?,
        Err(early) => fail_usage!("{}", early.output.trim_end()),
    }
    Ok(cx.status())
}

/// The applets by group, and where to turn when a script goes wrong.
fn overview() -> String {
    const WIDTH: usize = 80;
    const INDENT: usize = 13;
    let mut text = String::from("\nApplets:");
    for (group, names) in table::groups() {
        text += &format!("\n  {group:0$}", INDENT - 2);
        let mut column = INDENT;
        for name in names.split(' ') {
            if column + 1 + name.len() > WIDTH {
                text += &format!("\n{:INDENT$}", "");
                column = INDENT;
            }
            text += &format!(" {name}");
            column += 1 + name.len();
        }
    }
    text.push('\n');
    if table::has("check") {
        text += "\n`rbox check SCRIPT` finds mistakes in a script without running it.\n";
    }
    if table::has("explain") {
        text += "`rbox explain 'COMMAND LINE'` says what each piece of a command does.\n";
    }
    text
}

/// Links every applet into `folder`. Only a link to an rbox is ever replaced.
fn install(cx: &mut Context, folder: &[u8]) -> Result<()> {
    let own = resolve::own_executable().or_fail(format_args!("cannot find its own executable"))?;
    fs::make_dirs(folder).or_fail(format_args!("cannot create directory {}", quoted(folder)))?;
    for name in table::names() {
        let link = path::join(folder, name.as_bytes());
        match fs::read_link(Fd::CWD, &link) {
            Ok(target) if target == own => continue,
            Ok(target) if path::base(&target) == b"rbox" => _ = fs::unlink(Fd::CWD, &link),
            _ => {}
        }
        match fs::symlink(&own, Fd::CWD, &link) {
            Err(Errno::EXIST) => cx.warn(error!("keeping {}, which is not an rbox link", quoted(&link))),
            made => made.or_fail(format_args!("cannot create {}", quoted(&link)))?,
        }
    }
    Ok(())
}
