//! Who is logged in: the records of `utmp` and `wtmp`, in glibc's layout whatever the C library.

use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Fd, SeekFrom, lock};

/// The present sessions.
pub const CURRENT: &[u8] = b"/var/run/utmp";
/// All that there have been.
pub const HISTORY: &[u8] = b"/var/log/wtmp";

/// On aarch64 the session and the time have 64 bits. The other machines share the layout of 32-bit ones.
const WORD: usize = if cfg!(target_arch = "aarch64") { 8 } else { 4 };
const SIZE: usize = if WORD == 8 { 400 } else { 384 };

/// A field's offset and length.
type Field = (usize, usize);
const KIND: Field = (0, 2);
const PID: Field = (4, 4);
const LINE: Field = (8, 32);
const ID: Field = (40, 4);
const USER: Field = (44, 32);
const HOST: Field = (76, 256);
const SIGNAL: Field = (332, 2);
const STATUS: Field = (334, 2);
const SECONDS: Field = (336 + WORD, WORD);

/// In the order of their numbers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Empty,
    RunLevel,
    Boot,
    NewTime,
    OldTime,
    /// Started by `init`.
    Started,
    /// A terminal that waits for a login.
    Waiting,
    User,
    Dead,
}

#[derive(Clone, Copy, Default)]
pub struct Record<'a> {
    pub kind: Kind,
    pub pid: i32,
    /// The terminal, without `/dev/`.
    pub line: &'a [u8],
    pub id: &'a [u8],
    pub user: &'a [u8],
    pub host: &'a [u8],
    pub signal: u16,
    pub status: u16,
    pub seconds: i64,
}

/// The whole records in the content of such a file.
pub fn records(content: &[u8]) -> impl Iterator<Item = Record<'_>> {
    content.as_chunks().0.iter().map(Record::decode)
}

impl Record<'_> {
    pub fn is_login(&self) -> bool {
        self.kind == Kind::User && !self.user.is_empty()
    }

    fn decode(bytes: &[u8; SIZE]) -> Record<'_> {
        use Kind::*;
        let text = |(at, length): Field| bytes[at..at + length].split(|&byte| byte == 0).next().unwrap_or_default();
        let number =
            |(at, length): Field| bytes[at..at + length].iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte));
        let kinds = [Empty, RunLevel, Boot, NewTime, OldTime, Started, Waiting, User, Dead];
        Record {
            kind: kinds.get(number(KIND) as usize).copied().unwrap_or_default(),
            pid: number(PID) as i32,
            line: text(LINE),
            id: text(ID),
            user: text(USER),
            host: text(HOST),
            signal: number(SIGNAL) as u16,
            status: number(STATUS) as u16,
            seconds: number(SECONDS) as i64,
        }
    }

    fn encode(&self) -> [u8; SIZE] {
        let mut bytes = [0; SIZE];
        let mut put = |(at, length): Field, value: &[u8]| {
            let length = length.min(value.len());
            bytes[at..at + length].copy_from_slice(&value[..length]);
        };
        put(KIND, &[self.kind as u8]);
        put(PID, &self.pid.to_le_bytes());
        put(LINE, self.line);
        put(ID, self.id);
        put(USER, self.user);
        put(HOST, self.host);
        put(SIGNAL, &self.signal.to_le_bytes());
        put(STATUS, &self.status.to_le_bytes());
        put(SECONDS, &self.seconds.to_le_bytes());
        bytes
    }

    /// Makes this the record of its terminal, and adds it to the history. A system without the files keeps none.
    pub fn store(&self) {
        let _ = self.write(CURRENT, &|file| {
            let content = file.read_to_end()?;
            let place = records(&content).position(|old| old.line == self.line).unwrap_or(content.len() / SIZE);
            Ok(place as u64)
        });
        let _ = self.write(HISTORY, &|file| Ok(file.metadata()?.size / SIZE as u64));
    }

    fn write(&self, path: &[u8], find_place: &dyn Fn(Fd) -> sys::Result<u64>) -> sys::Result<()> {
        let file = fs::open(Fd::CWD, path, OFlags::RDWR, 0)?;
        // Any reader can hold a lock for ever, and must not stop a login by it.
        let _ = lock::await_records(*file, std::time::Duration::from_secs(1));
        file.seek(SeekFrom::Start(find_place(*file)? * SIZE as u64))?;
        file.write_all(&self.encode())
    }
}
