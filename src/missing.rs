//! Why a command that people know from other systems is not here.

use crate::table;
use crate::text::quote::visible;

/// Programs that are no part of rbox, each group with what to do about it.
const ELSEWHERE: [(&str, &str); 6] = [
    (
        "apk apt apt-get dpkg dnf yum microdnf rpm pacman zypper opkg",
        "has no package manager. Copy programs in when the image is built",
    ),
    ("nano vim emacs ed", "has only vi for editing"),
    ("sudo doas", "is never set-uid. Start as root, and drop to a user with su-exec or setpriv"),
    ("systemctl service journalctl rc-service", "has no service manager but init and start-stop-daemon"),
    ("dig host", "has nslookup and getent hosts"),
    (
        "python python3 pip perl ruby node npm java git make gcc cc jq yq ssh scp rsync openssl gpg docker kubectl strace \
         tcpdump iptables zip man ldd locale zsh",
        "does not include it. Copy it in when the image is built",
    ),
];

pub fn is_known_elsewhere(name: &[u8]) -> bool {
    advice_for(name).is_some()
}

fn advice_for(name: &[u8]) -> Option<&'static str> {
    ELSEWHERE
        .iter()
        .find(|(names, _)| names.split(' ').any(|known| known.as_bytes() == name))
        .map(|(_, advice)| *advice)
}

/// A hint for a command that was not found, if it is well known or an applet that this build left out.
#[cold]
pub fn explain(name: &[u8]) -> Option<String> {
    let shown = visible(name);
    match advice_for(name) {
        Some(advice) => Some(format!("{shown} is not installed, and rbox {advice}")),
        None => table::is_left_out(name).then(|| format!("this build of rbox leaves {shown} out. Add it to APPLETS")),
    }
}
