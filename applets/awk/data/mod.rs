//! What awk programs compute with: values and arrays.

mod array;
mod key;
mod order;
mod table;
mod value;

pub use array::{Array, ArrayRef};
pub use key::{Key, Keys};
pub use value::{Bits, Str, Value};
