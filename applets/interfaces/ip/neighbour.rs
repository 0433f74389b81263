//! `ip neighbour`.

use super::super::kernel::neighbour::{NO_ARP, Neighbour, PERMANENT, STATES};
use super::super::kernel::{Edit, names_of_bits};
use super::super::prefix::{self, Family, Prefix};
use super::super::words;
use super::{Command, Ip, ignoring_gone, missing};
use crate::prelude::*;

#[derive(Default)]
struct Description {
    place: Option<Prefix>,
    link: Option<u32>,
    hardware_address: Option<Vec<u8>>,
    states: Option<u32>,
    is_router: bool,
}

impl Ip<'_, '_> {
    fn read_neighbour(&mut self) -> Result<Description> {
        let mut given = Description::default();
        while let Some(word) = self.words.next() {
            match word {
                b"dev" => given.link = Some(self.link_after(word)?),
                b"lladdr" => given.hardware_address = Some(self.words.hardware_address(word)?),
                b"nud" => {
                    let states = self.words.named_number(word, &[STATES, &[(u32::MAX, "all")]].concat())?;
                    given.states = Some(given.states.unwrap_or(0) | states);
                }
                b"router" => given.is_router = true,
                b"to" | b"all" => {}
                _ if given.place.is_some() => return Err(self.words.unknown(word)),
                text => given.place = Some(words::prefix(text)?),
            }
        }
        Ok(given)
    }

    pub fn edit_neighbour(&mut self, edit: Edit) -> Result<()> {
        let given = self.read_neighbour()?;
        let neighbour = Neighbour {
            link: given.link.ok_or_else(|| missing("dev"))?,
            address: given.place.ok_or_else(|| missing("to"))?.address,
            hardware_address: given.hardware_address,
            state: given.states.unwrap_or(PERMANENT),
            is_router: given.is_router,
        };
        neighbour.apply(edit)
    }

    pub fn select_neighbours(&mut self, command: Command) -> Result<()> {
        if command == Command::Flush {
            self.check_flush()?;
        }
        let wanted = self.read_neighbour()?;
        let states = wanted.states.unwrap_or(if command == Command::Flush { !(NO_ARP | PERMANENT) } else { !NO_ARP });
        for neighbour in Neighbour::read_all()? {
            let is_wanted = self.wants(Family::of(neighbour.address))
                && neighbour.state & states != 0
                && wanted.link.is_none_or(|link| link == neighbour.link)
                && wanted.place.is_none_or(|place| place.contains(neighbour.address));
            match command {
                _ if !is_wanted => {}
                Command::Flush => ignoring_gone(neighbour.apply(Edit::Delete))?,
                _ => self.print_neighbour(&neighbour, wanted.link.is_none())?,
            }
        }
        Ok(())
    }

    fn print_neighbour(&mut self, neighbour: &Neighbour, shows_link: bool) -> Result<()> {
        let mut words = vec![neighbour.address.to_string()];
        words.extend(shows_link.then(|| format!("dev {}", self.links.name_of(neighbour.link))));
        let hardware = neighbour.hardware_address.as_deref().map(prefix::show_hardware_address);
        words.extend(hardware.map(|address| format!("lladdr {address}")));
        words.extend(neighbour.is_router.then(|| "router".into()));
        words.extend(names_of_bits(neighbour.state, STATES).iter().map(|state| state.to_ascii_uppercase()));
        self.print(&(words.join(" ") + " "))
    }
}
