//! The option table: the only description of an applet's options. Parsing, `--help`, the reference pages,
//! completions and `rbox explain` all come from it.
//!
//! [`options!`] turns a list of [`Row`]s into a table and a type whose constants name the rows. The parser knows only
//! rows, so it is compiled once. [`Args`] is a thin typed view of what it found.

mod args;
pub mod census;
mod choice;
mod help;
mod parse;
mod row;

pub use args::{Args, Given, Parsed, Use};
pub use choice::choose;
pub use help::{help, help_row};
pub use parse::parse;
pub use row::{Form, Role, Row};

/// Declares an applet's options, one a line, and a type that names them.
///
/// ```text
/// options! {
///     Opt:
///     Quiet("-q --quiet --silent", "print nothing"),
///     Width("-w --width=COLUMNS", "break lines at COLUMNS"),
///     Suffix(backup::SUFFIX),
///     #[refused] Context("-Z --context", "rbox does not set SELinux contexts"),
/// }
/// ```
///
/// [`Row::new`] gives the forms of a spelling, and a lone argument is a row that several applets share. The applet asks
/// `args.has(Opt::Quiet)`, so a misspelt option does not compile, and one that nothing reads is dead code. An option
/// that is rightly never read carries a mark, which is the method of [`Row`] that gives it its [`Role`].
macro_rules! options {
    (@row $shared:expr) => { $shared };
    (@row $spellings:expr, $help:expr) => { $crate::options::Row::new($spellings, $help) };
    ($visibility:vis $type:ident: $($(#[$mark:ident])? $name:ident($($part:expr),+),)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        $visibility struct $type(u8);

        const _: () = {
            // Constants, unlike variants, count as used when they stand only in a pattern. This enum numbers them.
            #[allow(dead_code, clippy::upper_case_acronyms, clippy::enum_variant_names)]
            #[repr(u8)]
            enum Place {
                $($name,)*
                End_,
            }

            #[allow(non_upper_case_globals)]
            impl $type {
                $($(#[doc = stringify!($mark)] #[allow(dead_code)])? pub const $name: $type = $type(Place::$name as u8);)*
            }

            static ROWS: [$crate::options::Row; Place::End_ as usize] = [$(options!(@row $($part),+)$(.$mark())?),*];

            impl $crate::options::Key for $type {
                const TABLE: &'static [$crate::options::Row] = &ROWS;

                fn at(place: u8) -> $type {
                    $type(place)
                }

                #[inline(always)]
                fn place(self) -> u8 {
                    self.0
                }

                fn row(self) -> &'static $crate::options::Row {
                    &ROWS[usize::from(self.0)]
                }
            }
        };
    };
}

/// The type of an applet's options. Only [`options!`] implements it.
pub trait Key: Copy + Eq + 'static {
    const TABLE: &'static [Row];

    fn at(place: u8) -> Self;

    fn place(self) -> u8;

    fn row(self) -> &'static Row;

    /// For messages: see [`Row::name`].
    fn name(self) -> &'static str {
        self.row().name()
    }
}

options! {
    pub NoOptions:
}

/// Where an applet's options may stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    /// Anywhere before `--`.
    Mixed,
    /// Before the first operand, as for tools that run a command.
    OptionsFirst,
    /// The applet reads its words itself, and gets them all as operands. Only a lone `--help` or `--version` is
    /// handled for it.
    Own,
    /// Every word is an operand, even `--help`.
    Verbatim,
}
