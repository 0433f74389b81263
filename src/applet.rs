//! What an applet is: a declaration and a function.

use crate::context::{Context, Host};
use crate::error::{Kind, Result};
use crate::io::Streams;
use crate::options::{self, Args, Key, Parsed, Row, Syntax};
pub use crate::sys::Status;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Whether the shell may call an applet in its own process.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runs {
    /// It starts as a call, which gets a process when it needs one. See `sys::call`.
    InProcess,
    /// It always needs one: it replaces or changes its process (signals, folder, umask, user), waits for any child,
    /// or is there to wait. A comment at the declaration says which.
    OwnProcess,
}

pub type Main = fn(&mut Context, Parsed) -> Result<Status>;

/// The defaults of an [`Applet`] whose function is `$main`. Its option table is that of the function's `Args`.
macro_rules! applet {
    ($main:expr) => {
        $crate::applet::Applet::new($crate::applet::table_of($main), |cx, parsed| {
            $main(cx, $crate::options::Args::new(parsed))
        })
    };
}

pub const fn table_of<K: Key>(_: fn(&mut Context, Args<K>) -> Result<Status>) -> &'static [Row] {
    K::TABLE
}

/// Declare one as `pub static APPLET: Applet = Applet { names: &[..], .., ..applet!(main) };` under `applets/`.
pub struct Applet {
    pub names: &'static [&'static str],
    pub about: &'static str,
    /// What follows the name in a call, a line for each form.
    pub usage: &'static str,
    pub options: &'static [Row],
    /// More help, printed after the options.
    pub notes: &'static str,
    /// Appends a row of help for each word of the applet's own language.
    pub describe_words: Option<fn(&mut String)>,
    pub syntax: Syntax,
    pub runs: Runs,
    /// The status of an error that names none.
    pub failure: Status,
    /// The tool that it stands in for, if any, as that tool's `--version` names it.
    pub like: &'static str,
    pub main: Main,
}

impl Applet {
    /// The defaults, which suit most of coreutils.
    pub const fn new(options: &'static [Row], main: Main) -> Applet {
        Applet {
            names: &[],
            about: "",
            usage: "",
            options,
            notes: "",
            describe_words: None,
            syntax: Syntax::Mixed,
            runs: Runs::InProcess,
            failure: Status::FAILURE,
            like: "(GNU coreutils) 9.1",
            main,
        }
    }

    /// Runs the applet as `name` on `words`, the arguments after the name. Errors are printed and output is flushed.
    pub fn run(&'static self, name: &'static str, words: &[&[u8]], streams: Streams, host: &dyn Host) -> Status {
        let mut cx = Context::new(self, name, streams, host);
        let outcome = cx.parse_by(self.options, words, self.syntax).and_then(|args| (self.main)(&mut cx, args));
        let outcome = outcome.or_else(|error| match error.details().kind {
            Kind::Help => cx.out.write(options::help(self, name).as_bytes()).map(|()| Status::SUCCESS),
            Kind::Version => self.print_version(&mut cx).map(|()| Status::SUCCESS),
            _ => Err(error),
        });
        let status = outcome.unwrap_or_else(|error| cx.report(error));
        cx.out.flush().map_or_else(|error| cx.report(error), |()| status)
    }

    /// Scripts search the first line for the tool's name, or take its first number or its last word for the version.
    fn print_version(&self, cx: &mut Context) -> Result<()> {
        match self.like {
            "" => writeln!(cx.out, "{} (rbox) {VERSION}", cx.name),
            like => {
                let plain: String = like.chars().filter(|c| !matches!(c, '(' | ')')).collect();
                writeln!(cx.out, "{} (rbox) {like}\ncompatible with {plain}", cx.name)
            }
        }
    }
}
