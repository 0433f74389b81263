//! Password hashes as `/etc/shadow` holds them: `$METHOD$[COST$]SALT$DIGEST`.
//!
//! The crates do the hashing. This file reads and writes the text around it, the way `crypt(3)` does.

use base64ct::{Base64ShaCrypt as Base64, Encoding};

use crate::error::Result;
use crate::sys;
use crate::text::quote::quoted;
use crate::text::{number, split_once};

/// As in libxcrypt. The work of SHA-crypt grows with the square of the length.
pub const LONGEST: usize = 511;
const SHA_SALT_LENGTH: usize = 16;
/// What yescrypt's highest cost needs.
const MOST_MEMORY: u64 = 1 << 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Sha256,
    Sha512,
    Yescrypt,
}

impl Method {
    /// Takes the names of `login.defs`, of `mkpasswd` and of busybox.
    pub fn named(name: &[u8]) -> Option<Method> {
        match &name.to_ascii_lowercase()[..] {
            b"sha256" | b"sha-256" | b"sha256crypt" => Some(Method::Sha256),
            b"sha512" | b"sha-512" | b"sha512crypt" => Some(Method::Sha512),
            b"yescrypt" => Some(Method::Yescrypt),
            _ => None,
        }
    }

    /// The start of a hash, up to its digest. `cost` is a number of rounds, or for yescrypt 1 to 11.
    pub fn setting(self, cost: Option<u32>, salt: Option<&[u8]>) -> Vec<u8> {
        let rounds = cost.map(|rounds| format!("rounds={}$", rounds.clamp(1000, 999_999_999))).unwrap_or_default();
        let (start, salt_bytes) = match self {
            Method::Sha256 => (format!("$5${rounds}"), 12),
            Method::Sha512 => (format!("$6${rounds}"), 12),
            Method::Yescrypt => {
                const COSTS: [&str; 11] = ["75", "85", "7T", "8T", "9T", "AT", "BT", "CT", "DT", "ET", "FT"];
                (format!("$y$j{}$", COSTS[cost.unwrap_or(5).clamp(1, 11) as usize - 1]), 16)
            }
        };
        let mut random = vec![0; salt_bytes];
        sys::fill_random(&mut random);
        [start.as_bytes(), salt.unwrap_or(Base64::encode_string(&random).as_bytes())].concat()
    }
}

/// Hashes `password` by the method, cost and salt that `setting` starts with. A whole hash is a setting too.
pub fn hash(password: &[u8], setting: &[u8]) -> Result<Vec<u8>> {
    if password.len() > LONGEST {
        fail!("a password may have at most {LONGEST} bytes");
    }
    let hashed = match setting {
        [b'$', b'5', b'$', rest @ ..] => sha(Method::Sha256, password, rest),
        [b'$', b'6', b'$', rest @ ..] => sha(Method::Sha512, password, rest),
        [b'$', b'y', b'$', rest @ ..] => yescrypt(password, rest),
        _ => {
            let error = error!("unknown kind of password hash");
            return Err(error.hint("rbox knows $5$, $6$ and $y$. Root can set a new password with passwd"));
        }
    };
    let rest = hashed.ok_or_else(|| error!("invalid salt or cost after {}", quoted(&setting[..3])))?;
    Ok([&setting[..3], &rest].concat())
}

/// Whether `stored` is a hash of `password`. A locked one is a hash of nothing.
pub fn verify(password: &[u8], stored: &[u8]) -> Result<bool> {
    if is_locked(stored) || password.len() > LONGEST {
        return Ok(false);
    }
    let hashed = hash(password, stored)?;
    // Every byte is looked at, so that the time tells nothing.
    let difference = hashed.iter().zip(stored).fold(0, |difference, (a, b)| std::hint::black_box(difference | (a ^ b)));
    Ok(difference == 0 && hashed.len() == stored.len())
}

pub fn is_locked(stored: &[u8]) -> bool {
    matches!(stored, [b'!' | b'*', ..] | b"x")
}

fn first_part(text: &[u8]) -> &[u8] {
    split_once(text, b'$').map_or(text, |(first, _)| first)
}

fn sha(method: Method, password: &[u8], setting: &[u8]) -> Option<Vec<u8>> {
    let (params, rest) = match setting.strip_prefix(b"rounds=") {
        Some(rest) => {
            let (rounds, rest) = split_once(rest, b'$')?;
            (sha_crypt::Params::new(number::digits(rounds)?.try_into().ok()?).ok()?, rest)
        }
        None => (sha_crypt::Params::default(), setting),
    };
    let salt = first_part(rest);
    let salt = &salt[..salt.len().min(SHA_SALT_LENGTH)];
    if !salt.iter().all(|byte| byte.is_ascii_graphic() && !b"!*:;\\".contains(byte)) {
        return None;
    }
    let digest = match method {
        Method::Sha256 => shuffle(&sha_crypt::sha256_crypt(password, salt, params), 1),
        _ => shuffle(&sha_crypt::sha512_crypt(password, salt, params), 2),
    };
    let before_salt = &setting[..setting.len() - rest.len()];
    Some([before_salt, salt, b"$", Base64::encode_string(&digest).as_bytes()].concat())
}

/// SHA-crypt writes a byte from each third of the digest in turn, and each three are turned further than the last.
fn shuffle(digest: &[u8], turn: usize) -> Vec<u8> {
    let third = digest.len() / 3;
    let mut shuffled = Vec::new();
    for at in 0..third {
        shuffled.extend((0..3).map(|place| digest[at + third * (2 - (place + at * turn) % 3)]));
    }
    shuffled.extend(&digest[3 * third..]);
    shuffled
}

fn yescrypt(password: &[u8], setting: &[u8]) -> Option<Vec<u8>> {
    let (cost, rest) = split_once(setting, b'$')?;
    // Longer costs ask for threads, extra time or a ROM, which no system's tools write.
    let params: yescrypt::Params = str::from_utf8(cost).ok().filter(|cost| cost.len() == 3)?.parse().ok()?;
    if params.n().checked_mul(128 * u64::from(params.r()))? > MOST_MEMORY {
        return None;
    }
    let salt = first_part(rest);
    let mut digest = [0; 32];
    yescrypt::yescrypt(password, &Base64::decode_vec(str::from_utf8(salt).ok()?).ok()?, &params, &mut digest).ok()?;
    Some([cost, salt, Base64::encode_string(&digest).as_bytes()].join(&b'$'))
}
