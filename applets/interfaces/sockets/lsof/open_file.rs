//! What `/proc` says that a process has open.

use std::net::SocketAddr;

use super::super::table::{self, Ends, Protocol, Socket, State, UnixKind};
use crate::net::{self, HostEntry};
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Metadata};
use crate::text::number;

pub const TCP_STATES: &str =
    "ESTABLISHED SYN_SENT SYN_RECV FIN_WAIT1 FIN_WAIT2 TIME_WAIT CLOSE CLOSE_WAIT LAST_ACK LISTEN CLOSING";

pub struct Holder {
    pub pid: u64,
    pub parent: u64,
    pub user: u32,
    pub name: Vec<u8>,
}

pub struct OpenFile<'a> {
    /// A number, or a use such as `cwd`.
    pub descriptor: String,
    pub access: char,
    pub lock: char,
    pub kind: &'static str,
    pub device: String,
    pub size: String,
    pub node: String,
    pub name: String,
    pub state: &'static str,
    /// The path as the kernel gives it.
    pub path: Vec<u8>,
    /// A mapped file that was deleted has none.
    pub metadata: Option<Metadata>,
    pub socket: Option<&'a Socket>,
}

/// The sockets of this network namespace, and what names their ends.
pub struct Sockets {
    /// By ascending inode.
    sockets: Vec<Socket>,
    hosts: Vec<HostEntry>,
    services: Vec<u8>,
}

/// The numbers after `label` on its line, in base `radix`.
fn numbers_after(text: &[u8], label: &str, radix: u32) -> Vec<u64> {
    let line =
        text.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(label.as_bytes())).unwrap_or_default();
    line.split(u8::is_ascii_whitespace).filter_map(|word| Some(number::leading_digits(word, radix)?.0)).collect()
}

impl Holder {
    pub fn all() -> Result<Vec<Holder>> {
        let read = |pid: u64| {
            let status = fs::read(format!("/proc/{pid}/status").as_bytes()).ok()?;
            let mut name = fs::read(format!("/proc/{pid}/comm").as_bytes()).ok()?;
            name.pop();
            let (parent, user) =
                (numbers_after(&status, "PPid:", 10).pop()?, *numbers_after(&status, "Uid:", 10).get(1)?);
            Some(Holder { pid, parent, user: user as u32, name })
        };
        let names = fs::stat(Fd::CWD, b"/proc/self").and_then(|_| fs::list(Fd::CWD, b"/proc"));
        let names = names
            .or_fail(format_args!("cannot read /proc"))
            .map_err(|error| error.hint("mount it with: mount -t proc proc /proc"))?;
        Ok(names.iter().filter_map(|name| read(number::digits(name)?)).collect())
    }

    fn path(&self, file: &str) -> Vec<u8> {
        format!("/proc/{}/{file}", self.pid).into_bytes()
    }

    /// What this user may not see is left out.
    pub fn files<'a>(&self, sockets: &'a Sockets) -> Vec<OpenFile<'a>> {
        let linked = |descriptor: &str, link: &str| {
            let link = self.path(link);
            Some(OpenFile::new(descriptor, fs::read_link(Fd::CWD, &link).ok()?, Some(fs::stat(Fd::CWD, &link).ok()?)))
        };
        let mut files: Vec<OpenFile> = [("cwd", "cwd"), ("rtd", "root"), ("txt", "exe")]
            .into_iter()
            .filter_map(|(descriptor, link)| linked(descriptor, link))
            .collect();
        for line in fs::read(&self.path("maps")).unwrap_or_default().split(|&byte| byte == b'\n') {
            let path = &line[memchr::memchr(b'/', line).unwrap_or(line.len())..];
            if !path.is_empty() && files.iter().all(|known| known.path != path) {
                let metadata = fs::stat(Fd::CWD, &[&self.path("root"), path].concat()).ok();
                files.push(OpenFile::new(if metadata.is_some() { "mem" } else { "DEL" }, path.to_vec(), metadata));
            }
        }
        for number in
            fs::list(Fd::CWD, &self.path("fd")).unwrap_or_default().iter().filter_map(|name| number::digits(name))
        {
            if let Some(mut file) = linked(&number.to_string(), &format!("fd/{number}")) {
                file.describe_use(&fs::read(&self.path(&format!("fdinfo/{number}"))).unwrap_or_default());
                sockets.describe(&mut file);
                files.push(file);
            }
        }
        files
    }
}

impl OpenFile<'_> {
    fn new(descriptor: &str, path: Vec<u8>, metadata: Option<Metadata>) -> Self {
        let file = metadata.unwrap_or_default();
        let (kind, device) = match file.kind() {
            _ if path.starts_with(b"anon_inode:") => ("a_inode", file.id.device),
            FileKind::Directory => ("DIR", file.id.device),
            FileKind::CharacterDevice => ("CHR", file.special_device),
            FileKind::BlockDevice => ("BLK", file.special_device),
            FileKind::Fifo => ("FIFO", file.id.device),
            FileKind::Socket => ("sock", file.id.device),
            _ => ("REG", file.id.device),
        };
        let name =
            if path.starts_with(b"pipe:") { b"pipe" } else { path.strip_prefix(b"anon_inode:").unwrap_or(&path) };
        let if_known = |text: String| if metadata.is_some() { text } else { String::new() };
        OpenFile {
            descriptor: descriptor.into(),
            access: ' ',
            lock: ' ',
            kind,
            device: if_known(format!("{},{}", fs::major(device), fs::minor(device))),
            size: if_known(file.size.to_string()),
            node: if_known(file.id.inode.to_string()),
            name: visible(name).to_string(),
            state: "",
            path,
            metadata,
            socket: None,
        }
    }

    /// From the descriptor's file under `fdinfo`.
    fn describe_use(&mut self, info: &[u8]) {
        self.access = char::from(b"rwuu"[numbers_after(info, "flags:", 8).pop().unwrap_or(0) as usize & 3]);
        let lock = info.split(|&byte| byte == b'\n').find(|line| line.starts_with(b"lock:"));
        if let Some(lock) = lock {
            let letter = if memchr::memmem::find(lock, b"WRITE").is_some() { 'w' } else { 'r' };
            self.lock = if lock.ends_with(b" 0 EOF") { letter.to_ascii_uppercase() } else { letter };
        }
        if !matches!(self.kind, "REG" | "DIR" | "a_inode") {
            self.size = format!("0t{}", numbers_after(info, "pos:", 10).pop().unwrap_or(0));
        }
    }
}

impl Sockets {
    pub fn read(names_hosts: bool, names_ports: bool) -> Sockets {
        let protocols = [Protocol::Tcp, Protocol::Udp, Protocol::Unix];
        // Without a table, its sockets are still listed, as `sock`.
        let mut sockets: Vec<Socket> =
            protocols.into_iter().flat_map(|protocol| table::read(protocol, None).unwrap_or_default()).collect();
        crate::sort::by(&mut sockets, |a, b| a.inode.cmp(&b.inode));
        let hosts = if names_hosts { net::known_hosts() } else { Vec::new() };
        Sockets { sockets, hosts, services: if names_ports { services() } else { Vec::new() } }
    }

    fn describe<'a>(&'a self, file: &mut OpenFile<'a>) {
        let Some(inode) = file.metadata.filter(|_| file.kind == "sock").map(|metadata| metadata.id.inode) else {
            return;
        };
        let Ok(index) = self.sockets.binary_search_by_key(&inode, |socket| socket.inode) else { return };
        let socket = &self.sockets[index];
        file.socket = Some(socket);
        match &socket.ends {
            Ends::Internet { local, peer, .. } => {
                file.kind = if local.is_ipv4() { "IPv4" } else { "IPv6" };
                file.device = std::mem::replace(&mut file.node, socket.protocol.name().to_ascii_uppercase());
                file.name = self.end(*local, socket.protocol);
                if peer.port() != 0 {
                    file.name += &format!("->{}", self.end(*peer, socket.protocol));
                }
                file.state = if socket.protocol == Protocol::Tcp { socket.state.name(TCP_STATES) } else { "" };
            }
            Ends::Unix { path, kind, .. } => {
                let kind = match kind {
                    UnixKind::Stream => "STREAM",
                    UnixKind::Datagram => "DGRAM",
                    UnixKind::Sequenced => "SEQPACKET",
                };
                file.kind = "unix";
                file.name = format!("{}{}type={kind}", visible(path), if path.is_empty() { "" } else { " " });
                file.state = match socket.state {
                    State::LISTEN => "LISTEN",
                    State::ESTABLISHED => "CONNECTED",
                    _ => "UNCONNECTED",
                };
                file.path = path.clone();
            }
        }
    }

    fn end(&self, end: SocketAddr, protocol: Protocol) -> String {
        let address = end.ip().to_canonical();
        let host = match self.hosts.iter().find(|host| host.address == address).and_then(|host| host.names.first()) {
            _ if address.is_unspecified() => "*".into(),
            Some(name) => visible(name).to_string(),
            None if address.is_ipv6() => format!("[{address}]"),
            None => address.to_string(),
        };
        let entry = format!("{}/{}", end.port(), protocol.name());
        match net::records(&self.services).find(|fields| fields.get(1) == Some(&entry.as_bytes())) {
            Some(fields) => format!("{host}:{}", visible(fields[0])),
            None if end.port() == 0 => format!("{host}:*"),
            None => format!("{host}:{}", end.port()),
        }
    }
}

pub fn services() -> Vec<u8> {
    fs::read(b"/etc/services").unwrap_or_default()
}
