//! Access control lists, between the kernel's form and the text that archives hold.

use super::overrides::Party;
use crate::accounts::{Accounts, parse_id};

const VERSION: [u8; 4] = 2_u32.to_le_bytes();
const NO_ID: u32 = u32::MAX;
const RIGHTS: [(u8, u8); 3] = [(b'r', 4), (b'w', 2), (b'x', 1)];
/// The kernel's tags in its order, with their words and whom they name.
const TAGS: [(u8, &str, Option<Party>); 6] = [
    (1, "user", None),
    (2, "user", Some(Party::User)),
    (4, "group", None),
    (8, "group", Some(Party::Group)),
    (16, "mask", None),
    (32, "other", None),
];

pub fn to_text(list: &[u8], accounts: &mut Accounts) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    for &[tag, _, rights, _, id @ ..] in list.strip_prefix(&VERSION)?.as_chunks::<8>().0 {
        let ((_, word, party), id) = (TAGS.iter().find(|row| row.0 == tag)?, u32::from_le_bytes(id));
        let name =
            party.map(|party| if party == Party::User { accounts.user_label(id) } else { accounts.group_label(id) });
        let rights = RIGHTS.map(|(letter, bit)| if rights & bit != 0 { letter } else { b'-' });
        text.extend([word.as_bytes(), b":", &name.unwrap_or_default(), b":", &rights, b"\n"].concat());
    }
    Some(text)
}

pub fn from_text(text: &[u8], accounts: &Accounts) -> Option<Vec<u8>> {
    let mut entries = Vec::new();
    for entry in text.split(|byte| b",\n".contains(byte)).filter(|entry| !entry.is_empty()) {
        let mut fields = entry.split(|&byte| byte == b':');
        let (word, name, letters) = (fields.next()?, fields.next()?, fields.next()?.get(..3)?);
        let (tag, _, party) = TAGS.iter().find(|row| row.1.as_bytes() == word && row.2.is_none() == name.is_empty())?;
        let id = party.map_or(Some(NO_ID), |party| party.id_named(accounts, name).or(parse_id(name)))?;
        let rights: u8 = RIGHTS.iter().filter(|(letter, _)| letters.contains(letter)).map(|(_, bit)| bit).sum();
        entries.push((*tag, id, rights));
    }
    crate::sort::by(&mut entries, Ord::cmp);
    let encoded = entries.iter().flat_map(|&(tag, id, rights)| [[tag, 0, rights, 0], id.to_le_bytes()]);
    Some([VERSION].into_iter().chain(encoded).flatten().collect())
}
