//! What nearly every applet uses.

pub use crate::applet::{Applet, Runs, Status};
pub use crate::context::Context;
pub use crate::error::{Error, OrFail, OrFailOn, Result, file_error};
pub use crate::io::{Input, Output};
pub use crate::options::{Args, Key as _, Row, Syntax};
pub use crate::text::Charset;
pub use crate::text::quote::{name, quoted, value, visible};
