//! Calling an applet as a function, when no script could tell that from a process.

use std::rc::Rc;

use super::Then;
use super::lookup::NamedApplet;
use crate::applet::Runs;
use crate::applets::sh::io::{self, Stream};
use crate::applets::sh::vars::Environment;
use crate::applets::sh::{Flow, Shell, traps};
use crate::context::Host;
use crate::io::Source;
use crate::sys::fs::{self, FileKind, Metadata};
use crate::sys::layout::Placement;
use crate::sys::signal::Signal;
use crate::sys::{self, Fd};

/// These finish at once, whatever they are given.
const BRIEF: &str = "basename chmod date dirname expr false id ln ls mkdir mktemp nproc printenv pwd readlink realpath rm rmdir stat touch true uname whoami";
/// These finish at once if their input is small.
const FILTERS: &str = "awk base64 cat cmp comm cut diff egrep fgrep fold grep head md5sum mv nl od paste rev sed sha1sum sha256sum sort tac tail tee tr uniq wc";
const SMALL_INPUT: u64 = 1 << 20;

/// What an applet sees of the shell.
struct Caller {
    environment: Rc<Environment>,
    falls_back_to_applets: bool,
    /// The redirections of descriptors above 2.
    other_streams: Vec<(i32, Stream)>,
}

impl Host for Caller {
    fn var(&self, name: &[u8]) -> Option<&[u8]> {
        self.environment.get(name)
    }

    fn environment(&self) -> Vec<&[u8]> {
        self.environment.entries()
    }

    fn falls_back_to_applets(&self) -> bool {
        self.falls_back_to_applets
    }

    fn other_descriptors(&self) -> sys::Result<Vec<Placement>> {
        io::placements(&self.other_streams)
    }
}

impl Shell {
    pub(super) fn may_call(&self, (name, applet): NamedApplet, args: &[&[u8]], then: Then) -> bool {
        // What runs for long, or in the background, is looked for by name and signalled.
        let is_watched = name == "sleep" || then == Then::End && self.nesting.is_background && self.inlines.is_empty();
        applet.runs == Runs::InProcess
            && self.may_take_shortcuts()
            && self.traps.catches(Signal::PIPE)
            && !is_watched
            && !args.iter().any(|word| names_own_process(name, word))
            && (!self.catches_signals() || self.is_brief(name, args))
    }

    /// A signal cannot stop an applet that is being called, so while the shell catches any, only brief ones are.
    fn is_brief(&self, name: &str, args: &[&[u8]]) -> bool {
        let is_in = |list: &str| list.split(' ').any(|listed| listed == name);
        if is_in(BRIEF) || !is_in(FILTERS) {
            return is_in(BRIEF);
        }
        let is_small = |file: &Metadata| file.kind() == FileKind::Regular && file.size <= SMALL_INPUT;
        let files: Vec<Metadata> = args.iter().filter_map(|word| fs::stat(Fd::CWD, word).ok()).collect();
        let follows = name == "tail"
            && args.iter().any(|word| word.starts_with(b"-") && word.iter().any(|byte| b"fF".contains(byte)));
        let reads_files = !matches!(name, "tee" | "tr")
            && !args.contains(&&b"-"[..])
            && args.last().is_some_and(|last| fs::stat(Fd::CWD, last).is_ok());
        let has_small_input = || match self.descriptors.get(0) {
            Stream::Text(_) => true,
            other => other.real().and_then(|fd| fd.metadata().ok()).is_some_and(|file| is_small(&file)),
        };
        !follows && files.iter().all(is_small) && (reads_files || name == "mv" || has_small_input())
    }

    pub(super) fn call_applet(&mut self, (name, applet): NamedApplet, args: &[&[u8]]) -> Flow {
        // An applet that is a whole stage says itself when it is about to block. In a longer one, it cannot.
        if self.holds_up_readers_for_long() && !self.is_brief(name, args) {
            self.start_readers()?;
        }
        let caller = Caller {
            environment: self.environment(),
            falls_back_to_applets: self.falls_back_to_applets,
            other_streams: self.descriptors.visible_above(Fd::STDERR.0),
        };
        let streams = self.descriptors.streams();
        if matches!(streams.input, Source::Descriptor(_)) || !caller.other_streams.is_empty() {
            self.lookahead.forget();
        }
        let status = self.lend_to_pipes(&mut || applet.run(name, args, streams.clone(), &caller));
        // The applet has answered it with its status.
        traps::take(Signal::PIPE);
        Ok(status)
    }
}

/// Whether a word may name a descriptor or a property of the process, which would be the shell's and not the applet's.
fn names_own_process(applet: &str, word: &[u8]) -> bool {
    // awk and sed take the standard streams' names for their own streams.
    let knows_streams = matches!(applet, "awk" | "sed");
    memchr::memchr_iter(b'/', word).any(|at| {
        let rest = &word[at..];
        rest.starts_with(b"/dev/fd")
            || rest.starts_with(b"/proc/")
            || rest.starts_with(b"/dev/std") && !(knows_streams && at > 0)
    })
}
