//! Input and output on descriptors or in memory.

mod copy;
mod input;
mod name_list;
pub mod ordered;
mod output;
pub mod parallel;
mod replace;
pub mod stdbuf;
mod stream;

pub use copy::copy;
pub use input::{Input, Line};
pub use name_list::NameList;
pub use output::Output;
pub use replace::{Replacement, anonymous_file, random_name, temporary_name};
pub use stream::{MemorySource, Sink, Source, Streams};
