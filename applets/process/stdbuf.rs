//! `stdbuf`: run a command with other buffering.
//!
//! It only sets variables. rbox's applets follow them by themselves, and other programs do once GNU's `libstdbuf.so`
//! is loaded into them.

use crate::command::{self, Command, DEFAULT_PATH};
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, OFlags};
use crate::text::number;

options! {
    Opt:
    Input("-i --input=MODE", "buffer standard input in this way"),
    Output("-o --output=MODE", "buffer standard output in this way"),
    Error("-e --error=MODE", "buffer standard error in this way"),
}

pub static APPLET: Applet = Applet {
    names: &["stdbuf"],
    about: "Run a command with its streams buffered by lines, in blocks of a size, or not at all",
    usage: "OPTION... COMMAND [ARGUMENT]...",
    notes: "A MODE is L for lines, 0 for no buffer, or a size.",
    syntax: Syntax::OptionsFirst,
    // It becomes the command.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    ..applet!(main)
};

const LIBRARIES: [&[u8]; 2] = [b"/usr/libexec/coreutils/libstdbuf.so", b"/usr/lib/coreutils/libstdbuf.so"];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut settings: Vec<Vec<u8>> = Vec::new();
    for (key, letter) in [(Opt::Input, 'I'), (Opt::Output, 'O'), (Opt::Error, 'E')] {
        let mode = match args.value(key) {
            None => continue,
            Some(b"L") if key == Opt::Input => fail_usage!("line buffering stdin is meaningless"),
            Some(b"L") => "L".into(),
            Some(text) => number::size(text).ok_or_else(|| error!("invalid mode {}", value(text)))?.to_string(),
        };
        settings.push(format!("_STDBUF_{letter}={mode}").into());
    }
    let words = args.operands_between(1, usize::MAX)?;
    if settings.is_empty() {
        fail_usage!("you must specify a buffering mode option");
    }
    match LIBRARIES.into_iter().find(|path| fs::stat(Fd::CWD, path).is_ok()) {
        Some(library) => {
            let others = cx.var("LD_PRELOAD").map(|others| [others, b":"].concat()).unwrap_or_default();
            settings.push([b"LD_PRELOAD=", &others[..], library].concat());
        }
        None if is_foreign(cx, words[0]) => {
            let warning = error!("cannot change the buffering of {}, which runs as it is", quoted(words[0]));
            cx.warn(
                warning.hint("it is no applet of rbox's, and there is no libstdbuf.so from coreutils to load into it"),
            );
        }
        None => {}
    }
    let name_of = |entry: &[u8]| entry.split(|&byte| byte == b'=').next().map(<[u8]>::to_vec);
    let mut environment = cx.host.environment();
    environment.retain(|entry| settings.iter().all(|setting| name_of(setting) != name_of(entry)));
    environment.extend(settings.iter().map(Vec::as_slice));
    let mut command = Command::new(words);
    command.environment = Some(environment);
    command.exec(cx).map_err(command::tersely)
}

/// Whether the program is a binary other than rbox. A script may well call only applets.
fn is_foreign(cx: &Context, program: &[u8]) -> bool {
    let Ok(path) = command::find_program(program, cx.var("PATH").unwrap_or(DEFAULT_PATH)) else { return false };
    let id = |path: &[u8]| fs::stat(Fd::CWD, path).ok().map(|file| file.id);
    let mut start = [0; 2];
    let _ = fs::open(Fd::CWD, &path, OFlags::RDONLY, 0).and_then(|file| file.read(&mut start));
    start != *b"#!" && id(b"/proc/self/exe").is_some_and(|own| id(&path) != Some(own))
}
