//! `udhcpc` against a real DHCP server in a network namespace, and `ntpd` against a time server on loopback.

pub mod support;

use std::net::UdpSocket;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use support::Tools;

const BUSYBOX: &str = "/bin/busybox";

/// The server is at the far end of `v0`, in a namespace of its own, and `/etc` is private.
const START_SERVER: &str = r#"
rbox mount -t tmpfs none /etc; rbox mount -t tmpfs none /var; mkdir /var/run; rbox ip link add v0 type veth peer name v1
[ ! -d /usr/share/udhcpc ] || rbox mount -t tmpfs none /usr/share/udhcpc
cat > server.conf << 'END'
interface v1
start 10.1.0.20
end 10.1.0.20
lease_file leases
pidfile server.pid
option subnet 255.255.255.0
option router 10.1.0.1
option dns 10.1.0.53 10.1.0.54
option search a.test b.test
option lease 600
option 15 "x;touch owned"
END
: > leases; mkfifo moved
/usr/bin/unshare --net sh -c ': > apart; read -r _ < moved; rbox ifconfig v1 10.1.0.1/24; exec /bin/busybox udhcpd -f -a 10 server.conf' 2> server.log &
until [ -e apart ]; do sleep 0.1; done; rbox ip link set v1 netns $!; echo > moved
"#;

fn check_with_server(script: &str, expected: &str) {
    if !Path::new(BUSYBOX).exists() || !support::can_make_namespaces() {
        eprintln!("skipping: this needs {BUSYBOX} and namespaces");
        return;
    }
    let ran = Tools::rbox().run_in_namespaces([START_SERVER, script].concat().as_bytes(), &[]);
    assert_eq!(String::from_utf8_lossy(&ran.stdout), expected, "{}", String::from_utf8_lossy(&ran.stderr));
}

#[test]
fn ifup_gets_a_lease_and_ifdown_gives_it_back() {
    let script = "
        printf 'iface v0 inet dhcp\\n udhcpc_opts -t 30 -T 1 -O search\\n' > file; rbox ifup -i file v0
        rbox ip -br -4 a s v0 | awk '{ print $3 }'; rbox ip r s default; cat /etc/resolv.conf
        rbox ifdown -i file v0; rbox ip -4 a s v0; ls /var/run";
    let expected = "10.1.0.20/24\ndefault via 10.1.0.1 dev v0 proto dhcp onlink \n\
        search a.test b.test\nnameserver 10.1.0.53\nnameserver 10.1.0.54\nifstate\n";
    check_with_server(script, expected);
}

#[test]
fn a_lease_is_renewed_and_released_and_a_hostile_value_never_reaches_the_script() {
    let script = r#"
        printf '#!/bin/sh\nrbox ifconfig v0 ${ip:-0.0.0.0}/${mask:-0}\necho "$1 $ip $lease ${domain-none}" >> events\n' > event; chmod +x event
        rbox udhcpc -f -i v0 -s ./event -t 30 -T 1 -a10 & await() { until [ "$(wc -l < events)" -ge $1 ]; do sleep 0.1; done; }
        : >> events; await 2; kill -USR1 $!; await 3; kill -USR2 $!; await 4; kill $!; wait $!; cat events"#;
    let expected = "deconfig   none\nbound 10.1.0.20 600 none\nrenew 10.1.0.20 600 none\ndeconfig   none\n";
    check_with_server(script, expected);
}

#[test]
#[cfg_attr(subset, ignore = "it would borrow the machine's ntpd")]
fn ntpd_measures_how_far_off_the_clock_is() {
    const AHEAD: u64 = 86_400;
    let server = UdpSocket::bind("127.0.0.1:0").unwrap();
    let script = format!("rbox ntpd -w -q -p {}", server.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut question = [0; 48];
        while let Ok((_, client)) = server.recv_from(&mut question) {
            let seconds = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() + 2_208_988_800 + AHEAD;
            let time = (seconds << 32).to_be_bytes();
            // The first answer is to some other question, and must be passed over.
            server.send_to(&[&[0x24, 9][..], &[1; 46]].concat(), client).unwrap();
            server.send_to(&[&[0x24, 2][..], &[0; 22], &question[40..], &time, &time].concat(), client).unwrap();
        }
    });
    let ran = Tools::rbox().run(script.as_bytes(), &[]);
    let said = String::from_utf8(ran.stderr).unwrap();
    let offset: f64 = said.split("offset:").nth(1).and_then(|rest| rest.split(' ').next()).unwrap().parse().unwrap();
    assert!((offset - AHEAD as f64).abs() < 3.0 && said.ends_with("strat:2\n") && ran.status == 0, "{said}");
}
