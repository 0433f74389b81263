//! How a process ends.

/// An exit status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Status(pub u8);

impl Status {
    pub const SUCCESS: Status = Status(0);
    pub const FAILURE: Status = Status(1);
    /// For tools whose 1 is an answer, such as `grep` and `diff`.
    pub const TROUBLE: Status = Status(2);
    /// For tools that pass on another command's status, such as `env`.
    pub const CANNOT_START: Status = Status(125);
    pub const NOT_EXECUTABLE: Status = Status(126);
    pub const NOT_FOUND: Status = Status(127);
    pub const CLOSED_PIPE: Status = Status(141);

    pub fn success_if(condition: bool) -> Status {
        if condition { Status::SUCCESS } else { Status::FAILURE }
    }

    pub fn is_success(self) -> bool {
        self == Status::SUCCESS
    }
}
