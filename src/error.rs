//! Errors, with their exit status, the place in the user's text that caused them, and a hint.

use std::fmt;
use std::ops::Range;

use crate::applet::Status;
use crate::sys::{self, Errno};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Makes an [`Error`] from a format string.
#[macro_export]
macro_rules! error {
    ($($format:tt)+) => { $crate::error::Error::formatted(format_args!($($format)+)) };
}

/// Returns an [`Error`] made from a format string.
#[macro_export]
macro_rules! fail {
    ($($format:tt)+) => { return Err($crate::error!($($format)+)) };
}

/// Returns an error in how the applet was called, which also points to `--help`.
#[macro_export]
macro_rules! fail_usage {
    ($($format:tt)+) => { return Err($crate::error!($($format)+).kind($crate::error::Kind::Usage)) };
}

/// Why an applet stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    General,
    /// The command line is wrong.
    Usage,
    /// An input could not be read. The remaining inputs may still be.
    Read,
    /// An output could not be written, so there is no point in going on.
    Write,
    /// Stop with a status and no message, as for a closed pipe.
    Quiet,
    /// `--help` was given.
    Help,
    /// `--version` was given.
    Version,
}

/// A script or pattern, and the bytes of it that are at fault.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub source: Vec<u8>,
    pub span: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Details {
    pub kind: Kind,
    /// What follows `applet: ` on the first line.
    pub message: String,
    /// `None` stands for the applet's usual status on failure.
    pub status: Option<Status>,
    pub errno: Option<Errno>,
    pub excerpt: Option<Excerpt>,
    pub hint: Option<String>,
}

/// One pointer wide, so that `Result<()>` travels in a register.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

impl Error {
    #[cold]
    pub fn new(message: &str) -> Error {
        Error::formatted(format_args!("{message}"))
    }

    #[cold]
    #[inline(never)]
    pub fn formatted(message: fmt::Arguments) -> Error {
        let message = fmt::format(message);
        Error(Box::new(Details { kind: Kind::General, message, status: None, errno: None, excerpt: None, hint: None }))
    }

    /// Ends the applet with `status` and prints nothing.
    #[cold]
    pub fn quiet(status: Status) -> Error {
        Error::new("").kind(Kind::Quiet).status(status)
    }

    /// Appends the system's words for `errno`.
    #[cold]
    #[inline(never)]
    pub fn because(mut self, errno: Errno) -> Error {
        if !self.0.message.is_empty() {
            self.0.message.push_str(": ");
        }
        self.0.message.push_str(sys::describe(errno));
        self.0.errno = Some(errno);
        self
    }

    /// Puts `prefix` and a colon before the message.
    #[cold]
    #[inline(never)]
    pub fn within(mut self, prefix: fmt::Arguments) -> Error {
        self.0.message = format!("{prefix}: {}", self.0.message);
        self
    }

    pub fn kind(mut self, kind: Kind) -> Error {
        self.0.kind = kind;
        self
    }

    pub fn status(mut self, status: Status) -> Error {
        self.0.status = Some(status);
        self
    }

    /// Shows the line of `source` that holds `span`, with a caret below it.
    #[cold]
    #[inline(never)]
    pub fn at(mut self, source: &[u8], span: Range<usize>) -> Error {
        self.0.excerpt = Some(Excerpt { source: source.to_vec(), span });
        self
    }

    /// Adds the likely cause and a fix.
    pub fn hint(self, hint: impl fmt::Display) -> Error {
        self.with_hint(&hint)
    }

    #[cold]
    #[inline(never)]
    fn with_hint(mut self, hint: &dyn fmt::Display) -> Error {
        self.0.hint = Some(hint.to_string());
        self
    }

    pub fn details(&self) -> &Details {
        &self.0
    }

    pub fn details_mut(&mut self) -> &mut Details {
        &mut self.0
    }

    /// Whether the applet must stop, rather than report this and go on with its next operand.
    pub fn is_fatal(&self) -> bool {
        matches!(self.0.kind, Kind::Write | Kind::Quiet)
    }
}

impl From<Errno> for Error {
    #[cold]
    fn from(errno: Errno) -> Error {
        Error::new("").because(errno)
    }
}

/// Says what was being done when a system call failed.
pub trait OrFail<T> {
    /// `fs::unlink(..).or_fail(format_args!("cannot remove {}", quoted(path)))?`
    fn or_fail(self, doing: fmt::Arguments) -> Result<T>;
}

impl<T> OrFail<T> for sys::Result<T> {
    #[inline]
    fn or_fail(self, doing: fmt::Arguments) -> Result<T> {
        self.map_err(|errno| system_error(doing, errno))
    }
}

#[cold]
#[inline(never)]
fn system_error(doing: fmt::Arguments, errno: Errno) -> Error {
    Error::formatted(doing).because(errno)
}

/// `what 'path': reason`, with a hint if the name shows why there is no such file.
#[cold]
#[inline(never)]
pub fn file_error(what: &str, path: &[u8], errno: Errno) -> Error {
    crate::hint::for_missing_file(error!("{what} {}", crate::text::quote::quoted(path)).because(errno), path)
}

/// Says which file a system call failed on.
pub trait OrFailOn<T> {
    /// `fs::unlink(dir, name).or_fail_on("cannot remove", path)?`
    fn or_fail_on(self, what: &str, path: &[u8]) -> Result<T>;
}

impl<T> OrFailOn<T> for sys::Result<T> {
    #[inline]
    fn or_fail_on(self, what: &str, path: &[u8]) -> Result<T> {
        self.map_err(|errno| file_error(what, path, errno))
    }
}
