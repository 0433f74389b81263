//! `mkpasswd`: print the hash of a password.

use super::ask::Asker;
use super::passwd::parse_method;
use crate::accounts::password::{self, Method};
use crate::prelude::*;
use crate::sys::Fd;
use crate::text::number;

options! {
    Opt:
    Method("-m -H --method --hash=METHOD", "sha512crypt, which is the default, sha256crypt or yescrypt. `help` lists them"),
    Salt("-S --salt=SALT", "use SALT instead of a random one"),
    Rounds("-R --rounds=NUMBER", "the cost of the hash"),
    Descriptor("-P --password-fd=NUMBER", "read the password from this descriptor"),
    Stdin("-s --stdin", "read it from standard input, even if that is a terminal"),
    #[refused] Md5("-5", "MD5 is too weak for passwords"),
}

pub static APPLET: Applet = Applet {
    names: &["mkpasswd"],
    about: "Print a password's hash, as /etc/shadow holds it",
    usage: "[OPTION]... [PASSWORD [SALT]]",
    // It reads any descriptor, and changes the terminal's modes.
    runs: Runs::OwnProcess,
    like: "whois 5.5, and busybox",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(0, 2)?;
    if args.value(Opt::Method) == Some(b"help") {
        cx.out.write(
            b"Available methods:\nyescrypt        Yescrypt\nsha512crypt     SHA-512\nsha256crypt     SHA-256\n",
        )?;
        return Ok(Status::SUCCESS);
    }
    let method = args.value(Opt::Method).map_or(Ok(Method::Sha512), parse_method)?;
    let parse = |text| {
        number::digits(text)
            .and_then(|number| i32::try_from(number).ok())
            .ok_or_else(|| error!("invalid number {}", value(text)))
    };
    let cost = args.value(Opt::Rounds).map(parse).transpose()?.filter(|&cost| cost > 0);
    let setting = match operands.get(1).copied().or(args.value(Opt::Salt)) {
        Some(whole @ [b'$', ..]) => whole.to_vec(),
        salt => method.setting(cost.map(i32::unsigned_abs), salt),
    };
    let mut asker = Asker::new(cx)?;
    if let Some(number) = args.value(Opt::Descriptor) {
        asker.input = Fd(parse(number)?);
    }
    let secret = match operands.first() {
        Some(secret) => Some(secret.to_vec()),
        None if !asker.input.is_terminal() => asker.line(b"")?,
        None if args.has(Opt::Stdin) => asker.line(b"Password: ")?,
        None => asker.secret(b"Password: ")?,
    };
    cx.out.write_line(&password::hash(&secret.unwrap_or_default(), &setting)?, b'\n')?;
    Ok(Status::SUCCESS)
}
