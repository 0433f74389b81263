//! Carrying out redirections.

use std::net::SocketAddr;

use super::{Meaning, Stream, out_of_the_way};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Descriptor, Direction, FileMode, Redirect, RedirectKind, Word};
use crate::applets::sh::vars::decimal;
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::Error;
use crate::net;
use crate::sys::fs::{self, FileKind, Follow, OFlags};
use crate::sys::socket::SocketType;
use crate::sys::{self, Errno, Fd, File, socket};
use crate::text::quote::visible;
use crate::text::{self, number};

/// The lowest number that `{name}>` picks.
const FIRST_CHOSEN: i32 = 10;

impl Shell {
    /// Adds the redirections to the table. False if one failed, which has been reported.
    #[inline(always)]
    pub fn redirect(&mut self, redirects: &[Redirect]) -> Flow<bool> {
        if redirects.is_empty() { Ok(true) } else { self.redirect_each(redirects) }
    }

    fn redirect_each(&mut self, redirects: &[Redirect]) -> Flow<bool> {
        for redirect in redirects {
            match self.redirect_one(redirect) {
                Err(Stop::Error(error)) => {
                    self.complain(error);
                    return Ok(false);
                }
                outcome => outcome?,
            }
        }
        Ok(true)
    }

    fn redirect_one(&mut self, redirect: &Redirect) -> Flow<()> {
        let stream = match &redirect.kind {
            RedirectKind::File(mode, word) => {
                let path = self.expand_target(word)?;
                return self.redirect_to_file(&redirect.fd, *mode, &path);
            }
            RedirectKind::Duplicate(direction, word) => return self.duplicate(&redirect.fd, *direction, word),
            RedirectKind::HereDoc(document) => Stream::text(self.expand_text(document.body())?),
            RedirectKind::HereString(word) => {
                let mut text = self.expand_text(word).map_err(|stop| self.abandon(stop))?;
                text.push(b'\n');
                Stream::text(text)
            }
        };
        self.install(&redirect.fd, stream)
    }

    pub fn expand_target(&mut self, word: &Word) -> Flow<Vec<u8>> {
        let is_text = word.constant.is_some() || self.option(Opt::Posix) && !self.is_interactive;
        let fields = if is_text { self.expand_text(word).map(|text| vec![text]) } else { self.expand_fields(word) };
        match &mut fields.map_err(|stop| self.abandon(stop))?[..] {
            [only] => Ok(std::mem::take(only)),
            fields => {
                let cause = if fields.is_empty() {
                    "this is empty. Is the variable set?"
                } else {
                    "this is several words. Put it in double quotes"
                };
                Err(self
                    .pointing_at(error!("{}: ambiguous redirect", visible(&word.text)).hint(cause), word.span)
                    .into())
            }
        }
    }

    fn redirect_to_file(&mut self, descriptor: &Descriptor, mode: FileMode, path: &[u8]) -> Flow<()> {
        if self.option(Opt::Restricted) && !matches!(mode, FileMode::Read) {
            return Err(error!("{}: restricted: cannot redirect output", visible(path)).into());
        }
        let create = OFlags::WRONLY | OFlags::CREATE;
        let flags = match mode {
            FileMode::Read => OFlags::RDONLY,
            FileMode::ReadWrite => OFlags::RDWR | OFlags::CREATE,
            FileMode::Append | FileMode::AppendBoth => create | OFlags::APPEND,
            FileMode::Write | FileMode::WriteBoth if self.option(Opt::Noclobber) => {
                match fs::stat(Fd::CWD, &self.real_path(path, Follow::Target)?) {
                    Ok(found) if found.kind() == FileKind::Regular => {
                        return Err(error!("{}: cannot overwrite existing file", visible(path))
                            .hint("noclobber is on. To overwrite anyway, write >|")
                            .into());
                    }
                    Ok(_) => OFlags::WRONLY,
                    Err(_) => create | OFlags::EXCL,
                }
            }
            FileMode::Write | FileMode::WriteBoth | FileMode::Clobber => create | OFlags::TRUNC,
        };
        let stream = self.open_path(path, flags)?;
        if matches!(mode, FileMode::WriteBoth | FileMode::AppendBoth) {
            self.descriptors.push(Fd::STDERR.0, stream.clone());
        }
        self.install(descriptor, stream)
    }

    pub fn open_path(&mut self, path: &[u8], flags: OFlags) -> Flow<Stream> {
        let failure = |errno| {
            Stop::from(crate::hint::for_missing_file(
                Error::from(errno).within(format_args!("{}", visible(path))),
                path,
            ))
        };
        if let Some((kind, host, service)) = socket_in(path) {
            self.own_process()?;
            return connect(kind, host, service)
                .map_err(|error| error.within(format_args!("{}", visible(path))).into());
        }
        let Meaning::Descriptor(number, rest) = self.meaning_of(path, Follow::Target)? else {
            return self.open_real(path, flags)?.map(Stream::from).map_err(failure);
        };
        if !self.is_open(number) {
            return Err(failure(Errno::NOENT));
        }
        if rest.is_empty() && is_as_if_opened(&self.descriptors.get(number), flags) {
            return Ok(self.descriptors.get(number));
        }
        let real_path = self.path_to_descriptor(path, number, &rest)?;
        match self.open_real(&real_path, flags)? {
            // Without /proc, and for a socket, sharing is the best that can be done.
            Err(Errno::NOENT | Errno::NXIO) if rest.is_empty() => Ok(self.descriptors.get(number)),
            outcome => outcome.map(Stream::from).map_err(failure),
        }
    }

    /// Opening a FIFO waits for another process, and signals are acted on meanwhile.
    fn open_real(&mut self, path: &[u8], flags: OFlags) -> Flow<sys::Result<File>> {
        loop {
            match fs::open_interruptibly(Fd::CWD, path, flags, 0o666) {
                Err(Errno::INTR) => self.run_traps_while_blocked()?,
                outcome => return Ok(outcome),
            }
        }
    }

    fn duplicate(&mut self, descriptor: &Descriptor, direction: Direction, word: &Word) -> Flow<()> {
        let text = self.expand_target(word)?;
        if text == b"-" {
            return self.install(descriptor, Stream::Closed);
        }
        let (digits, moves) = text.strip_suffix(b"-").map_or((&text[..], false), |digits| (digits, true));
        let Some(source) = number::digits(digits).map(|source| source.try_into().unwrap_or(i32::MAX)) else {
            return match (descriptor, direction) {
                (Descriptor::Number(1), Direction::Out) => {
                    self.redirect_to_file(descriptor, FileMode::WriteBoth, &text)
                }
                _ => Err(error!("{}: ambiguous redirect", visible(&text)).into()),
            };
        };
        if matches!(descriptor, Descriptor::Number(number) if *number == source) {
            return Ok(());
        }
        if !self.is_open(source) {
            return Err(error!("{}", visible(&word.text)).because(Errno::BADF).into());
        }
        self.install(descriptor, self.descriptors.get(source))?;
        if moves {
            self.descriptors.push(source, Stream::Closed);
        }
        self.give_back(text);
        Ok(())
    }

    fn install(&mut self, descriptor: &Descriptor, stream: Stream) -> Flow<()> {
        let is_allowed = |number: i32| (number as usize) < crate::sys::descriptor_limit();
        match descriptor {
            &Descriptor::Number(number) if number < FIRST_CHOSEN || is_allowed(number) => {
                self.descriptors.push(number, stream)
            }
            Descriptor::Number(number) => return Err(error!("{number}").because(Errno::BADF).into()),
            Descriptor::Variable(name) => self.install_named(name, stream)?,
        }
        Ok(())
    }

    /// `{name}>file`, which outlasts its command.
    fn install_named(&mut self, name: &[u8], stream: Stream) -> Flow<()> {
        let own = self.own_process()?;
        let number = if matches!(stream, Stream::Closed) {
            let place = self.place_named(name)?;
            let number = self.value_at(&place).and_then(number::digits).and_then(|number| number.try_into().ok());
            number.ok_or_else(|| error!("{}: ambiguous redirect", visible(name)))?
        } else {
            let number = (FIRST_CHOSEN..i32::MAX)
                .find(|&number| !self.is_open(number) && !self.descriptors.is_pending(number))
                .unwrap_or(i32::MAX);
            self.assign_to(name, &decimal(number.into()))?;
            number
        };
        if self.option(Opt::VarredirClose) || matches!(stream, Stream::Closed) {
            self.descriptors.push(number, stream);
            return Ok(());
        }
        let file = stream.make_real()?.map(out_of_the_way).transpose()?;
        drop(stream);
        self.caches.lookahead.forget();
        Ok(self.descriptors.replace(own, number, file)?)
    }
}

/// Whether `stream` is what opening it again would give. A file would start afresh, and a pipe may turn round.
fn is_as_if_opened(stream: &Stream, flags: OFlags) -> bool {
    let wanted = flags & OFlags::RWMODE;
    match (stream.real(), stream) {
        (None, Stream::Text(_)) => wanted == OFlags::RDONLY,
        (None, _) => wanted == OFlags::WRONLY,
        (Some(fd), _) => {
            let kind = fd.metadata().map(|found| found.kind());
            let has = fd.flags().map(|flags| flags & OFlags::RWMODE);
            match kind {
                Ok(FileKind::Fifo) => has == Ok(wanted),
                Ok(FileKind::CharacterDevice) => has == Ok(wanted) || has == Ok(OFlags::RDWR),
                _ => false,
            }
        }
    }
}

fn socket_in(path: &[u8]) -> Option<(SocketType, &[u8], &[u8])> {
    let (protocol, address) = text::split_once(path.strip_prefix(b"/dev/")?, b'/')?;
    let kind = match protocol {
        b"tcp" => SocketType::STREAM,
        b"udp" => SocketType::DGRAM,
        _ => return None,
    };
    text::split_once(address, b'/').map(|(host, service)| (kind, host, service))
}

fn connect(kind: SocketType, host: &[u8], service: &[u8]) -> Result<Stream, Error> {
    let port = net::services::port_of(service, if kind == SocketType::DGRAM { "udp" } else { "tcp" });
    let port = port.ok_or_else(|| error!("{}: unknown service", visible(service)))?;
    let mut failure = error!("{}: Name or service not known", visible(host));
    for address in net::resolve(host) {
        match socket::connect(SocketAddr::new(address, port), kind, None) {
            Ok(socket) => return Ok(socket.into()),
            Err(errno) => failure = errno.into(),
        }
    }
    Err(failure)
}
