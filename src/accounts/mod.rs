//! Users and groups, read from `/etc/passwd` and `/etc/group`, since a static executable has no name service.

pub mod logins;
pub mod password;

use std::cell::OnceCell;

use crate::hash::Map;
use crate::sys::fs;
use crate::text::number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct User<'a> {
    pub name: &'a [u8],
    pub password: &'a [u8],
    pub uid: u32,
    pub gid: u32,
    pub full_name: &'a [u8],
    pub home: &'a [u8],
    pub shell: &'a [u8],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group<'a> {
    pub name: &'a [u8],
    pub password: &'a [u8],
    pub gid: u32,
    /// Names with commas between them.
    pub members: &'a [u8],
}

impl Group<'_> {
    pub fn has_member(&self, name: &[u8]) -> bool {
        !name.is_empty() && self.members.split(|&byte| byte == b',').any(|member| member == name)
    }
}

/// Each file is read once, when first needed. A missing file has no entries.
#[derive(Default)]
pub struct Accounts {
    passwd: OnceCell<Vec<u8>>,
    group: OnceCell<Vec<u8>>,
    user_names: Map<u32, Option<Vec<u8>>>,
    group_names: Map<u32, Option<Vec<u8>>>,
}

/// A user or group id in decimal. The highest number is none, since system calls take it for "unchanged".
pub fn parse_id(text: &[u8]) -> Option<u32> {
    u32::try_from(number::unsigned(text)?).ok().filter(|&id| id != u32::MAX)
}

/// The first seven fields of each line, where missing ones are empty.
fn records<'a>(text: &'a OnceCell<Vec<u8>>, path: &str) -> impl Iterator<Item = [&'a [u8]; 7]> + use<'a> {
    let lines = text.get_or_init(|| fs::read(path.as_bytes()).unwrap_or_default()).split(|&byte| byte == b'\n');
    lines.map(<[u8]>::trim_ascii_start).filter(|line| !line.starts_with(b"#")).map(fields)
}

#[inline(never)]
fn fields(line: &[u8]) -> [&[u8]; 7] {
    let mut fields = line.splitn(7, |&byte| byte == b':');
    std::array::from_fn(|_| fields.next().unwrap_or_default())
}

impl Accounts {
    pub fn users(&self) -> impl Iterator<Item = User<'_>> {
        records(&self.passwd, "/etc/passwd").filter_map(|[name, password, uid, gid, full_name, home, shell]| {
            Some(User { name, password, uid: parse_id(uid)?, gid: parse_id(gid)?, full_name, home, shell })
        })
    }

    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        records(&self.group, "/etc/group").filter_map(|[name, password, gid, members, ..]| {
            Some(Group { name, password, gid: parse_id(gid)?, members })
        })
    }

    pub fn user_named(&self, name: &[u8]) -> Option<User<'_>> {
        self.users().find(|user| user.name == name)
    }

    pub fn user_with_id(&self, uid: u32) -> Option<User<'_>> {
        self.users().find(|user| user.uid == uid)
    }

    pub fn group_named(&self, name: &[u8]) -> Option<Group<'_>> {
        self.groups().find(|group| group.name == name)
    }

    pub fn group_with_id(&self, gid: u32) -> Option<Group<'_>> {
        self.groups().find(|group| group.gid == gid)
    }

    /// The id for a name, or else for a number.
    pub fn uid_for(&self, text: &[u8]) -> Option<u32> {
        self.user_named(text).map(|user| user.uid).or_else(|| parse_id(text))
    }

    pub fn gid_for(&self, text: &[u8]) -> Option<u32> {
        self.group_named(text).map(|group| group.gid).or_else(|| parse_id(text))
    }

    /// `primary`, and then each other group that lists the user.
    pub fn groups_of(&self, name: &[u8], primary: u32) -> Vec<u32> {
        let mut gids = vec![primary];
        for group in self.groups().filter(|group| group.has_member(name)) {
            if !gids.contains(&group.gid) {
                gids.push(group.gid);
            }
        }
        gids
    }

    /// Remembers the answer, for a caller that asks once for each file.
    pub fn user_name(&mut self, uid: u32) -> Option<&[u8]> {
        if !self.user_names.contains_key(&uid) {
            self.user_names.insert(uid, self.user_with_id(uid).map(|user| user.name.to_vec()));
        }
        self.user_names.get(&uid)?.as_deref()
    }

    pub fn group_name(&mut self, gid: u32) -> Option<&[u8]> {
        if !self.group_names.contains_key(&gid) {
            self.group_names.insert(gid, self.group_with_id(gid).map(|group| group.name.to_vec()));
        }
        self.group_names.get(&gid)?.as_deref()
    }

    /// The user's name, or the number if there is none.
    pub fn user_label(&mut self, uid: u32) -> Vec<u8> {
        label(self.user_name(uid), uid)
    }

    pub fn group_label(&mut self, gid: u32) -> Vec<u8> {
        label(self.group_name(gid), gid)
    }
}

fn label(name: Option<&[u8]>, id: u32) -> Vec<u8> {
    name.map_or_else(|| id.to_string().into_bytes(), <[u8]>::to_vec)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_entries_and_skips_broken_lines() {
        let accounts = Accounts {
            passwd: b"#c:x:1:1\nbad:x:no:1\n\nann:x:7:8:Ann:/home/ann:/bin/sh\n12:x:5:5".to_vec().into(),
            group: b"own:x:8:ann\nstaff:x:9:bo,ann\nother:x:10:anna\n".to_vec().into(),
            ..Accounts::default()
        };
        assert_eq!(accounts.users().count(), 2);
        assert_eq!(accounts.user_with_id(7).map(|user| user.home), Some(&b"/home/ann"[..]));
        assert_eq!(accounts.groups_of(b"ann", 8), [8, 9]);
        assert_eq!([b"12", b"13", b"no"].map(|text| accounts.uid_for(text)), [Some(5), Some(13), None]);
    }
}
