//! `ip`: show and change links, addresses, routes and neighbours. Each of those has a file here.

mod address;
mod link;
mod neighbour;
mod route;

use link::Detail;

use super::kernel::Edit;
use super::kernel::link::Links;
use super::prefix::Family;
use super::words::{Words, abbreviates};
use crate::prelude::*;

options! {
    Opt:
    V4("-4", "only IPv4"),
    V6("-6", "only IPv6"),
    Family("-f --family=FAMILY", "only inet, inet6 or link"),
    Oneline("-o --oneline", "print each record on one line, with \\ for its line breaks"),
    Brief("--brief", "print links and addresses as a short table; also -br"),
    Statistics("-s --statistics --stats", "print a link's counters too"),
    #[refused] Json("-j --json", "use -o or -br for output that scripts can read"),
    #[refused] Details("-d --details", "rbox knows no settings of particular types of link"),
    #[refused] Color("-c --color", "rbox prints no colours here"),
    #[refused] Netns("-n --netns", "run it under nsenter --net=/run/netns/NAME"),
    #[refused] Batch("-b --batch", "call ip once for each line"),
    #[built_in] Version("-V --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["ip"],
    about: "Show or change the network's links, addresses, routes and neighbours",
    usage: "[OPTION]... link|address|route|neighbour [COMMAND [WORD]...]",
    notes: "\
link show [DEVICE] [up] [master DEVICE] [type TYPE]
link set DEVICE [up|down] [name|alias|address|broadcast|mtu|txqueuelen|master|netns VALUE] [nomaster]
         [arp|multicast|allmulticast|promisc on|off]
link add [link DEVICE] NAME [SETTING]... type TYPE [peer name NAME | id VLAN];  link delete DEVICE
address show|flush [DEVICE] [up] [scope SCOPE] [to PREFIX] [label PATTERN] [primary|secondary|permanent|dynamic]
address add|change|replace|delete PREFIX dev DEVICE [peer|broadcast|label|scope|metric|valid_lft|preferred_lft VALUE]
route show|flush [[match|root] PREFIX] [table|dev|via|src|proto|scope|type|metric VALUE];  route get ADDRESS
route add|append|change|replace|delete [TYPE] PREFIX [via|dev|src|table|proto|scope|metric|mtu VALUE] [nexthop ...]
neighbour show|flush [PREFIX] [dev DEVICE] [nud STATE];  neighbour add|replace|delete ADDRESS dev DEVICE [lladdr MAC]
Objects and commands may be shortened, as in ip a or ip r g.",
    syntax: Syntax::Own,
    like: "iproute2 6.1",
    ..applet!(main)
};

const MISUSE: Status = Status(255);

/// One run of `ip`.
struct Ip<'a, 'c> {
    cx: &'a mut Context<'c>,
    words: Words<'a>,
    links: Links,
    family: Option<Family>,
    layout: Layout,
    shows_counters: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Usual,
    OneLine,
    Brief,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    Edit(Edit),
    Set,
    Show,
    Flush,
    Get,
}

/// The order settles what an abbreviation means.
const COMMANDS: [(&str, Command); 12] = [
    ("add", Command::Edit(Edit::Add)),
    ("change", Command::Edit(Edit::Change)),
    ("chg", Command::Edit(Edit::Change)),
    ("replace", Command::Edit(Edit::Replace)),
    ("prepend", Command::Edit(Edit::Prepend)),
    ("append", Command::Edit(Edit::Append)),
    ("delete", Command::Edit(Edit::Delete)),
    ("list", Command::Show),
    ("lst", Command::Show),
    ("show", Command::Show),
    ("flush", Command::Flush),
    ("get", Command::Get),
];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    run(cx, args.operands()).map(|()| Status::SUCCESS)
}

/// Does what `ip` does with these arguments.
pub fn run(cx: &mut Context, words: &[&[u8]]) -> Result<()> {
    let spelled: Vec<Vec<u8>> = words.iter().map(|word| with_two_dashes(word)).collect();
    let spelled: Vec<&[u8]> = spelled.iter().map(Vec::as_slice).collect();
    let args = cx.parse::<Opt>(&spelled, Syntax::OptionsFirst).map_err(|error| error.status(MISUSE))?;
    let mut words = Words { rest: &words[words.len() - args.operands().len()..], misuse: MISUSE };
    let families = [("inet", Some(Family::V4)), ("inet6", Some(Family::V6)), ("link", None)];
    let family = match args.last_of(&[Opt::V4, Opt::V6, Opt::Family]) {
        Some(given) if given.key == Opt::Family => given.choose(&families)?,
        given => given.map(|given| if given.key == Opt::V4 { Family::V4 } else { Family::V6 }),
    };
    let Some(object) = words.next() else {
        return Err(words.value(b"ip").unwrap_err().kind(crate::error::Kind::Usage));
    };
    let layout = match (args.has(Opt::Brief), args.has(Opt::Oneline)) {
        (true, _) => Layout::Brief,
        (false, true) => Layout::OneLine,
        (false, false) => Layout::Usual,
    };
    let wants_links_only = family.is_none() && args.has(Opt::Family);
    let mut ip = Ip { cx, words, links: Links::read()?, family, layout, shows_counters: args.has(Opt::Statistics) };
    let is = |name| abbreviates(object, name);
    let verb = ip.words.next().unwrap_or(b"show");
    let command = match COMMANDS.iter().find(|(name, _)| abbreviates(verb, name)) {
        _ if is("help") || verb == b"help" => return Err(Error::new("").kind(crate::error::Kind::Help)),
        _ if is("link") && abbreviates(verb, "set") => Some(Command::Set),
        found => found.map(|&(_, command)| command),
    };
    match command {
        _ if !["address", "route", "neighbour", "neighbor", "link"].into_iter().any(is) => {
            let error = error!("Object \"{}\" is unknown, try \"ip help\".", visible(object));
            Err(error.hint("rbox has link, address, route and neighbour"))
        }
        Some(Command::Show) if is("link") => ip.show_links(Detail::Everything),
        Some(Command::Show) if is("address") && wants_links_only => ip.show_links(Detail::WithHardware),
        Some(Command::Set | Command::Edit(Edit::Change)) if is("link") => ip.set_link(),
        Some(Command::Edit(Edit::Add)) if is("link") => ip.add_link(),
        Some(Command::Edit(Edit::Delete)) if is("link") => ip.delete_link(),
        Some(Command::Show) if is("address") => ip.show_addresses(),
        Some(Command::Flush) if is("address") => ip.flush_addresses(),
        Some(Command::Edit(edit)) if is("address") => ip.edit_address(edit),
        Some(Command::Get) if is("route") => ip.get_route(),
        Some(Command::Edit(edit)) if is("route") => ip.edit_route(edit),
        Some(command @ (Command::Show | Command::Flush)) if is("route") => ip.select_routes(command),
        Some(Command::Edit(edit)) if object[0] == b'n' => ip.edit_neighbour(edit),
        Some(command @ (Command::Show | Command::Flush)) if object[0] == b'n' => ip.select_neighbours(command),
        _ => Err(error!("Command \"{}\" is unknown, try \"ip help\".", visible(verb)).status(MISUSE)),
    }
}

/// Long options have one dash here, and letters do not cluster.
fn with_two_dashes(word: &[u8]) -> Vec<u8> {
    match word {
        [b'-', first, _, ..] if *first != b'-' => [b"-", word].concat(),
        _ => word.to_vec(),
    }
}

impl Ip<'_, '_> {
    /// The index of the link that is named after `keyword`.
    fn link_after(&mut self, keyword: &[u8]) -> Result<u32> {
        Ok(self.links.named(self.words.value(keyword)?)?.index)
    }

    fn wants(&self, family: Family) -> bool {
        self.family.is_none_or(|wanted| wanted == family)
    }

    /// Prints a record whose lines are joined by newlines.
    fn print(&mut self, record: &str) -> Result<()> {
        match self.layout {
            Layout::OneLine => writeln!(self.cx.out, "{}", record.replace('\n', "\\")),
            _ => writeln!(self.cx.out, "{record}"),
        }
    }

    /// A flush with no selector would remove everything.
    fn check_flush(&self) -> Result<()> {
        if self.words.rest.is_empty() { Err(error!("Flush requires arguments.")) } else { Ok(()) }
    }
}

fn missing(what: &str) -> Error {
    error!("Not enough information: \"{what}\" argument is required.")
}

/// Removing one thing may take others with it, so those that are gone already are no error.
fn ignoring_gone(outcome: Result<()>) -> Result<()> {
    use crate::sys::Errno;
    match outcome {
        Err(error) if matches!(error.details().errno, Some(Errno::ADDRNOTAVAIL | Errno::SRCH | Errno::NOENT)) => Ok(()),
        outcome => outcome,
    }
}
