//! The kernel's links, addresses, routes and neighbours. Each is read into a struct, and changed by sending one back.

pub mod address;
pub mod link;
pub mod message;
pub mod neighbour;
pub mod route;

use message::Request;

/// What to do with an address, a route or a neighbour.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edit {
    /// Fails if it exists.
    Add,
    /// Puts a route before others to the same place.
    Prepend,
    Append,
    /// Fails unless it exists.
    Change,
    Replace,
    Delete,
}

impl Edit {
    /// `new_kind` is the kind of message that makes such an object. The next one removes it.
    fn request(self, new_kind: u16, header: &[u8]) -> Request {
        const REPLACE: u16 = 0x100;
        const EXCLUSIVE: u16 = 0x200;
        const CREATE: u16 = 0x400;
        const APPEND: u16 = 0x800;
        let flags = match self {
            Edit::Add => CREATE | EXCLUSIVE,
            Edit::Prepend => CREATE,
            Edit::Append => CREATE | APPEND,
            Edit::Change => REPLACE,
            Edit::Replace => CREATE | REPLACE,
            Edit::Delete => 0,
        };
        Request::new(new_kind + u16::from(self == Edit::Delete), flags, header)
    }
}

pub const SCOPE_GLOBAL: u8 = 0;
pub const SCOPE_LINK: u8 = 253;
pub const SCOPE_HOST: u8 = 254;
pub const SCOPE_NOWHERE: u8 = 255;
pub const SCOPES: &[(u32, &str)] = &[(0, "global"), (200, "site"), (253, "link"), (254, "host"), (255, "nowhere")];

/// The name that `names` has for `number`, or else its digits.
pub fn name_of(number: u32, names: &[(u32, &str)]) -> String {
    names.iter().find(|(known, _)| *known == number).map_or_else(|| number.to_string(), |(_, name)| (*name).into())
}

/// The names of the bits that are set, in the order of `names`.
pub fn names_of_bits(bits: u32, names: &[(u32, &'static str)]) -> Vec<&'static str> {
    names.iter().filter(|(bit, _)| bits & bit != 0).map(|&(_, name)| name).collect()
}
