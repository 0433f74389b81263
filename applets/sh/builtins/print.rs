//! `echo` and `printf`, on the code that the applets of those names use.

use super::{Flags, usage};
use crate::applets::sh::options::Opt;
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::Error;
use crate::prelude::{Charset, Status};
use crate::sys::Timestamp;
use crate::text::escape::{self, Dialect};
use crate::text::{Flavour, printf, split_once};
use crate::time::Zone;

pub fn echo(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let mut out = shell.take_buffer();
    if shell.option(Opt::DashEcho) {
        echo_as_dash(&mut out, args);
    } else {
        let has_escapes = shell.option(Opt::XpgEcho);
        let takes_options = !(has_escapes && shell.option(Opt::Posix));
        escape::echo(&mut out, args, Flavour::Bash, has_escapes, takes_options, &|| shell.charset());
    }
    let printed = shell.print(&out);
    shell.give_back(out);
    printed.map(|()| Status::SUCCESS)
}

/// Its only option is a first `-n`, and it always decodes escapes, of which `\x` is none.
fn echo_as_dash(out: &mut Vec<u8>, args: &[&[u8]]) {
    let (words, end) = if let [b"-n", rest @ ..] = args { (rest, &b""[..]) } else { (args, &b"\n"[..]) };
    let mut text = &words.join(&b' ')[..];
    while let Some((plain, escaped)) = split_once(text, b'\\') {
        out.extend_from_slice(plain);
        text = escaped;
        if text.starts_with(b"x") {
            out.push(b'\\');
        } else if escape::decode(out, &mut text, Dialect::Echo(Flavour::Coreutils), &|| Charset::Bytes).is_some() {
            return;
        }
    }
    out.extend_from_slice(text);
    out.extend_from_slice(end);
}

options! {
    PrintfOpt:
    Variable("-v NAME", ""),
}

pub fn printf(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, operands) = Flags::<PrintfOpt>::parse(args)?;
    let target = flags.value(PrintfOpt::Variable);
    if let Some(target) = target {
        check_target(shell, target)?;
    }
    let [format, arguments @ ..] = operands else { return Err(usage()) };
    let mut out = shell.take_buffer();
    let mut host = PrintfHost { shell, prints: target.is_none(), stop: None };
    let status = printf::run(&mut out, format, arguments, &mut host);
    let done = match (host.stop, target) {
        (Some(stop), _) => Err(stop),
        (None, Some(target)) => shell.assign_to(target, &out[..memchr::memchr(0, &out).unwrap_or(out.len())]),
        (None, None) => shell.print(&out),
    };
    shell.give_back(out);
    done.map(|()| status)
}

fn check_target(shell: &Shell, target: &[u8]) -> Flow<()> {
    if shell.is_assignable(target) {
        return Ok(());
    }
    match super::not_a_name(target) {
        Stop::Error(error) => Err(error.status(Status::TROUBLE).into()),
        stop => Err(stop),
    }
}

struct PrintfHost<'a> {
    shell: &'a mut Shell,
    prints: bool,
    stop: Option<Stop>,
}

impl printf::Host for PrintfHost<'_> {
    fn flavour(&self) -> Flavour {
        Flavour::Bash
    }

    fn charset(&self) -> Charset {
        self.shell.charset()
    }

    fn report(&mut self, out: &mut Vec<u8>, error: Error) {
        // bash's output is buffered by lines, so whole lines come before the message.
        if self.prints
            && let Some(newline) = memchr::memrchr(b'\n', out)
        {
            self.stop = self.stop.take().or(self.shell.print(&out[..=newline]).err());
            out.drain(..=newline);
        }
        self.shell.warn(error);
    }

    fn time(&mut self, out: &mut Vec<u8>, format: &[u8], seconds: i64) {
        let stamp = match seconds {
            -1 => Timestamp::now(),
            -2 => self.shell.started,
            _ => Timestamp { seconds, nanos: 0 },
        };
        Zone::new(self.shell.exported(b"TZ")).format(out, format, stamp);
    }

    fn assign(&mut self, name: &[u8], count: usize) -> crate::error::Result<()> {
        let assigned = self.shell.assign_to(name, itoa::Buffer::new().format(count).as_bytes());
        self.stop = self.stop.take().or(assigned.err());
        Ok(())
    }
}
