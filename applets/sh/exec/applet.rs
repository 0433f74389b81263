//! Calling an applet as a function. `sys::call` decides when it must leave for a process, and this file gives it one.

use super::Then;
use super::lookup::NamedApplet;
use super::program::Place;
use crate::applet::Runs;
use crate::applets::sh::io::{CallStreams, Stream};
use crate::applets::sh::jobs::Group;
use crate::applets::sh::vars::Environment;
use crate::applets::sh::{Flow, Shell, traps};
use crate::context::Host;
use crate::error::OrFail;
use crate::sys::Fd;
use crate::sys::call::{self, Side};
use crate::sys::process::Pid;
use crate::sys::signal::{self, Signal};

/// What an applet sees of the shell.
struct Surroundings<'a> {
    environment: &'a Environment,
    falls_back_to_applets: bool,
}

impl Host for Surroundings<'_> {
    fn var(&self, name: &[u8]) -> Option<&[u8]> {
        self.environment.get(name)
    }

    fn environment(&self) -> Vec<&[u8]> {
        self.environment.entries()
    }

    fn falls_back_to_applets(&self) -> bool {
        self.falls_back_to_applets
    }
}

struct Caller<'a> {
    shell: &'a mut Shell,
    words: &'a [&'a [u8]],
    streams: &'a CallStreams,
    then: Then,
    /// What the shell has to do once the call has left.
    left: Option<Flow<(Place, Pid)>>,
}

impl call::Caller for Caller<'_> {
    fn write(&mut self, stream: Fd, bytes: &[u8]) -> bool {
        matches!(self.shell.descriptors.get(stream.0), Stream::Pipe(pipe) if pipe.write_if_it_fits(bytes))
    }

    fn read(&mut self, buffer: &mut Vec<u8>, most: usize) -> usize {
        let Stream::Text(text) = self.shell.descriptors.get(0) else { return 0 };
        text.read(buffer, most).unwrap_or(0)
    }

    fn separate(&mut self) -> Side {
        self.left = self.shell.give_process_to_call(self.words, self.streams, self.then).transpose();
        if self.left.is_some() { Side::Caller } else { Side::Applet }
    }
}

impl Shell {
    /// `None` if the applet is to be started as a program. That is always right.
    pub(super) fn streams_for_call(
        &self,
        (_, applet): NamedApplet,
        words: &[&[u8]],
        then: Then,
    ) -> Option<CallStreams> {
        // A job is looked for by name and signalled from its first moment.
        let is_job = then == Then::End && self.nesting.is_background && self.inlines.is_empty();
        let may_call = applet.runs == Runs::InProcess
            && self.may_take_shortcuts()
            && self.actions.catches(Signal::PIPE)
            && !is_job
            && !call::would_show(words)
            && call::is_possible();
        may_call.then(|| self.descriptors.for_call().ok())?
    }

    pub(super) fn call_applet(
        &mut self,
        (name, applet): NamedApplet,
        words: &[&[u8]],
        streams: &CallStreams,
        then: Then,
    ) -> Flow {
        let environment = self.environment();
        let host = Surroundings { environment: &environment, falls_back_to_applets: self.falls_back_to_applets };
        if streams.real[0].is_some() {
            self.caches.lookahead.forget();
        }
        let mut caller = Caller { shell: self, words, streams, then, left: None };
        let status = call::run(&mut caller, &|| applet.run(name, &words[1..], streams.standard(), &host));
        let left = caller.left;
        // The applet has answered it with its status.
        traps::take(Signal::PIPE);
        let Some(left) = left else { return Ok(status.unwrap_or_default()) };
        if left.is_err() && self.fatal_signal().is_some() {
            self.descriptors.undo_to(self.descriptors.command_mark);
            self.die_if_told_here();
        }
        let (place, child) = left?;
        self.await_command(place, child)
    }

    /// `None` in the applet's process, which is then as a program's would be.
    fn give_process_to_call(
        &mut self,
        words: &[&[u8]],
        streams: &CallStreams,
        then: Then,
    ) -> Flow<Option<(Place, Pid)>> {
        // The child would miss a signal that was sent to the whole group.
        if let Some(signal) = self.fatal_signal() {
            return Err(self.end_by(signal));
        }
        let place = self.find_place(then)?;
        let layout = self.descriptors.layout().or_fail(format_args!("cannot duplicate fd"))?;
        let _blocked = signal::block_all();
        // An applet reaps neither orphans nor jobs.
        let must_fork = place != Place::Here || self.is_first_process() || self.jobs.has_own();
        if must_fork && let Some(child) = self.fork(&mut Group::Shared, &mut |_| {})? {
            return Ok(Some((place, child)));
        }
        call::become_program(words, layout, &streams.real.map(|fd| fd.unwrap_or(Fd::STDIN)));
        Ok(None)
    }
}
