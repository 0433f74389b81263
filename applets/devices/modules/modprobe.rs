//! `modprobe`: load or unload a module by name or alias, with those that it needs.

use super::index::{self, Index};
use super::kernel::{self, Loaded};
use super::settings::{Keyword, Settings};
use super::{alias_matches, name_of, normalise};
use crate::command::Command;
use crate::prelude::*;
use crate::sys::Errno;
use crate::syslog::{self, Facility, Level};

options! {
    Opt:
    All("-a --all", "take every operand for a module"),
    Remove("-r --remove", "unload the modules, and those that only they needed"),
    UseBlacklist("-b --use-blacklist", "apply the blacklist to names too, and not only to aliases"),
    IgnoreCommands("-i --ignore-install --ignore-remove", "pass over the module's install or remove line"),
    FirstTime("--first-time", "fail if there is nothing to do"),
    DryRun("-n --dry-run --show", "do all but the loading"),
    ShowDepends("-D --show-depends", "only print all that loading takes"),
    ResolveAlias("-R --resolve-alias", "only print the modules that an alias stands for"),
    List("-l", "only list the files of the modules whose names match a pattern"),
    Config("-C --config=PATH", "read this file or folder instead of modprobe.d"),
    Root("-d --dirname=DIR", "look for /lib/modules under DIR"),
    Version("-S --set-version=VERSION", "use the modules of this kernel"),
    Quiet("-q --quiet", "do not say that a module is unknown"),
    Verbose("-v --verbose", "print each step"),
    Syslog("-s --syslog", "send errors to syslogd"),
    #[refused] Force("-f --force", "rbox does not load a module into a kernel that it was not built for"),
}

pub static APPLET: Applet = Applet {
    names: &["modprobe"],
    about: "Load or unload kernel modules, with those that they need",
    usage: "[OPTION]... MODULE [PARAMETER=VALUE]...\n[OPTION]... -a | -r MODULE...",
    like: "kmod 30",
    ..applet!(main)
};

struct Prober<'a> {
    args: &'a Args<'a, Opt>,
    index: &'a Index,
    settings: &'a Settings,
    /// The modules that were dealt with, or are being. Soft dependencies can run in a circle.
    seen: Vec<Vec<u8>>,
}

/// Why a module is loaded.
#[derive(Clone, Copy)]
enum Reason<'a> {
    Asked { parameters: &'a [u8] },
    Needed,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let index = Index::open(index::folder(args.value(Opt::Root), args.value(Opt::Version)))?;
    if args.has(Opt::List) {
        let pattern = args.operands_between(0, 1)?.first().copied().unwrap_or(b"*");
        for (file, _) in index.modules().iter().filter(|(file, _)| alias_matches(pattern, &name_of(file))) {
            cx.out.write_line(file, b'\n')?;
        }
        return Ok(Status::SUCCESS);
    }
    let operands = args.operands_between(1, usize::MAX)?;
    let (requests, parameters) =
        operands.split_at(if args.has_any(&[Opt::All, Opt::Remove]) { operands.len() } else { 1 });
    let mut settings = Settings::read(cx, args.value(Opt::Config));
    settings.add_file(cx, &index.read("modules.softdep"), b"modules.softdep");
    let mut prober = Prober { args: &args, index: &index, settings: &settings, seen: Vec::new() };
    for request in requests {
        let Err(mut error) = prober.probe(cx, request, &kernel::join_parameters(parameters)) else { continue };
        if error.is_fatal() && error.details().status.is_none() {
            return Err(error);
        }
        if args.has(Opt::Syslog) && !error.is_fatal() {
            syslog::send(Facility::DAEMON, Level::ERROR, "modprobe", format_args!("{}", error.details().message));
            error = Error::quiet(Status::FAILURE);
        }
        cx.report(error);
    }
    Ok(cx.status())
}

impl Prober<'_> {
    fn probe(&mut self, cx: &mut Context, request: &[u8], parameters: &[u8]) -> Result<()> {
        let alias = normalise(request);
        let names = self.resolve(&alias);
        if names.is_empty() {
            return Err(if self.args.has(Opt::Quiet) {
                Error::quiet(Status::FAILURE)
            } else {
                self.index.not_found(request)
            });
        }
        let is_chosen_by_user = !self.settings.all(Keyword::Alias, &alias).is_empty();
        // One driver's failure does not keep the next from a device.
        let mut outcome = Ok(());
        for name in names {
            let heeds_blacklist = self.args.has(Opt::UseBlacklist) || name != alias && !is_chosen_by_user;
            let step = if self.args.has(Opt::ResolveAlias) {
                cx.out.write_line(&name, b'\n')
            } else if self.args.has(Opt::Remove) {
                self.remove(cx, &name)
            } else if heeds_blacklist && !self.settings.all(Keyword::Blacklist, &name).is_empty() {
                Ok(())
            } else {
                let of_alias = if name == alias { Vec::new() } else { self.settings.all(Keyword::Options, &alias) };
                self.insert(cx, &name, Reason::Asked { parameters: &join(of_alias, parameters) })
            };
            outcome = outcome.and(step);
        }
        outcome
    }

    /// The modules that a name or alias stands for.
    fn resolve(&self, alias: &[u8]) -> Vec<Vec<u8>> {
        let configured = self.settings.all(Keyword::Alias, alias);
        if !configured.is_empty() {
            return configured.into_iter().map(normalise).collect();
        }
        if self.index.files_for(alias).is_some() || !self.settings.all(Keyword::Install, alias).is_empty() {
            return vec![alias.to_vec()];
        }
        let claimed = self.index.resolve(alias);
        let is_there =
            || self.index.is_built_in(alias) || !self.args.has(Opt::ShowDepends) && Loaded::find(alias).is_some();
        if claimed.is_empty() && is_there() { vec![alias.to_vec()] } else { claimed }
    }

    /// Prints a step if that is wanted, and says whether to take it.
    fn announce(&self, cx: &mut Context, words: &[&[u8]]) -> Result<bool> {
        if self.args.has_any(&[Opt::Verbose, Opt::ShowDepends]) {
            cx.out.write_line(&words.join(&b' '), b'\n')?;
        }
        Ok(!self.args.has_any(&[Opt::DryRun, Opt::ShowDepends]))
    }

    fn nothing_to_do(&self, name: &[u8], state: &str) -> Result<()> {
        if self.args.has(Opt::FirstTime) { Err(error!("FATAL: Module {} is {state}.", visible(name))) } else { Ok(()) }
    }

    fn insert(&mut self, cx: &mut Context, name: &[u8], reason: Reason) -> Result<()> {
        if self.seen.iter().any(|seen| seen == name) {
            return Ok(());
        }
        let is_asked = matches!(reason, Reason::Asked { .. });
        if !self.args.has(Opt::ShowDepends) && Loaded::find(name).is_some() {
            return if is_asked { self.nothing_to_do(name, "already in kernel") } else { Ok(()) };
        }
        self.seen.push(name.to_vec());
        let mut files = self.index.files_for(name).unwrap_or_default();
        let own_file = files.pop();
        for file in files {
            self.insert(cx, &name_of(&file), Reason::Needed)?;
        }
        self.insert_soft(cx, name, b"pre:");

        let given = if let Reason::Asked { parameters } = reason { parameters } else { b"" };
        let parameters = join(self.settings.all(Keyword::Options, name), given);
        let ignores_script = is_asked && self.args.has(Opt::IgnoreCommands);
        match (self.settings.all(Keyword::Install, name).first().filter(|_| !ignores_script), own_file) {
            (Some(script), _) => self.run(cx, "install", script, name, &parameters)?,
            (None, Some(file)) if self.announce(cx, &[b"insmod", &file, &parameters])? => {
                // Another process may have loaded it meanwhile.
                let is_harmless = |error: &Error| error.details().errno == Some(Errno::EXIST);
                kernel::load(&file, &parameters)
                    .or_else(|error| if is_harmless(&error) { Ok(()) } else { Err(error) })?;
            }
            (None, Some(_)) => {}
            (None, None) if self.args.has(Opt::ShowDepends) => _ = self.announce(cx, &[b"builtin", name])?,
            (None, None) if self.index.is_built_in(name) => self.nothing_to_do(name, "builtin")?,
            (None, None) => return Err(self.index.not_found(name)),
        }
        self.insert_soft(cx, name, b"post:");
        Ok(())
    }

    /// The module does without those that are missing or fail.
    fn insert_soft(&mut self, cx: &mut Context, name: &[u8], side: &[u8]) {
        for alias in self.settings.soft_dependencies(name, side) {
            for name in self.resolve(&normalise(alias)) {
                let _ = self.insert(cx, &name, Reason::Needed);
            }
        }
    }

    fn remove(&self, cx: &mut Context, name: &[u8]) -> Result<()> {
        match self.settings.all(Keyword::Remove, name).first().filter(|_| !self.args.has(Opt::IgnoreCommands)) {
            Some(script) => self.run(cx, "remove", script, name, b"")?,
            None if self.index.is_built_in(name) => fail!("FATAL: Module {} is builtin.", visible(name)),
            None if Loaded::find(name).is_none() => return self.nothing_to_do(name, "not in kernel"),
            None if self.announce(cx, &[b"rmmod", name])? => kernel::unload(name, false)?,
            None => {}
        }
        for needed in self.index.files_for(name).unwrap_or_default().iter().rev().skip(1).map(|file| name_of(file)) {
            if Loaded::find(&needed).is_some_and(|module| module.is_unused())
                && self.announce(cx, &[b"rmmod", &needed])?
            {
                let _ = kernel::unload(&needed, false);
            }
        }
        Ok(())
    }

    /// Runs an `install` or `remove` line, which gets the parameters as a variable and never as code.
    fn run(&self, cx: &mut Context, keyword: &str, script: &[u8], name: &[u8], parameters: &[u8]) -> Result<()> {
        if !self.announce(cx, &[keyword.as_bytes(), script, parameters])? {
            return Ok(());
        }
        let own = [[b"CMDLINE_OPTS=", parameters].concat(), [b"MODPROBE_MODULE=", name].concat()];
        let mut environment = cx.host.environment();
        environment.retain(|entry| !entry.starts_with(b"CMDLINE_OPTS=") && !entry.starts_with(b"MODPROBE_MODULE="));
        environment.extend(own.iter().map(Vec::as_slice));
        let mut command = Command::shell(script);
        command.environment = Some(environment);
        match command.run(cx)?.status() {
            Status::SUCCESS => Ok(()),
            status => fail!("ERROR: the {keyword} command for {} ended with status {}", visible(name), status.0),
        }
    }
}

fn join<'a>(mut configured: Vec<&'a [u8]>, given: &'a [u8]) -> Vec<u8> {
    configured.extend(Some(given).filter(|given| !given.is_empty()));
    configured.join(&b' ')
}
