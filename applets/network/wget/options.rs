//! The options, and the `wgetrc` commands that stand for them.

use super::super::shared::{self, Words};
use crate::options::Form;
use crate::prelude::*;
use crate::sys::fs;
use crate::text::split_once;

const NO_HSTS: &str = "rbox keeps no list of hosts that want https";
const NO_CRAWLING: &str = "rbox fetches only the URLs that it is given";

options! {
    pub Opt:
    InputFile("-i --input-file=FILE", "also fetch the URLs in FILE, one a line"),
    OutputDocument("-O --output-document=FILE", "write everything to FILE, or to standard output for -"),
    DirectoryPrefix("-P --directory-prefix=DIR", "save files in DIR"),
    ForceDirectories("-x --force-directories", "save each file under its host's name and its folders"),
    NoDirectories("--no-directories", "undo -x"),
    NoHostDirectories("--no-host-directories", "leave out the host's name under -x"),
    CutDirs("--cut-dirs=N", "leave out the first N folders under -x"),
    ContentDisposition("--content-disposition", "use the file name that the server suggests"),
    TrustServerNames("--trust-server-names", "name a file after the last URL of its redirects"),
    Continue("-c --continue", "add to a file that was partly downloaded"),
    NoClobber("--no-clobber", "skip a URL whose file exists"),
    Timestamping("-N --timestamping", "replace a file only if the server's is newer"),
    NoIfModifiedSince("--no-if-modified-since", "under -N, compare dates and sizes without asking the server to"),
    NoUseServerTimestamps("--no-use-server-timestamps", "do not give files the server's date"),
    Spider("--spider", "only check that the URL answers"),
    DeleteAfter("--delete-after", "fetch each file but do not keep it"),
    ContentOnError("--content-on-error", "save the body of an error reply too"),
    SaveHeaders("--save-headers", "put the reply's headers before its body"),
    Compression("--compression=auto|gzip|none", "ask for a compressed body, and unpack it"),
    Quiet("-q --quiet", "print nothing"),
    NoVerbose("--no-verbose", "print only errors and a line for each file"),
    Verbose("-v --verbose", "print each step (the default)"),
    Negated("-n v|c|d|H|p", "--no-verbose, --no-clobber, --no-directories, --no-host-directories or --no-parent"),
    ServerResponse("-S --server-response", "print the reply's headers"),
    OutputFile("-o --output-file=FILE", "write messages to FILE"),
    AppendOutput("-a --append-output=FILE", "add messages to FILE"),
    ShowProgress("--show-progress", "draw the progress bar even under -q"),
    Progress("--progress=bar[:force]|dot", "draw the bar on a terminal, always, or never"),
    Timeout("-T --timeout=SECONDS", "set all three timeouts"),
    DnsTimeout("--dns-timeout=SECONDS", "give up looking up a name after this long"),
    ConnectTimeout("--connect-timeout=SECONDS", "give up connecting after this long"),
    ReadTimeout("--read-timeout=SECONDS", "give up after this long without data (900)"),
    Tries("-t --tries=N", "try N times (20), or forever for 0"),
    Wait("-w --wait=SECONDS", "wait this long between URLs"),
    Waitretry("--waitretry=SECONDS", "wait at most this long between tries (10)"),
    RetryConnrefused("--retry-connrefused", "try again after a refused connection too"),
    RetryOnHostError("--retry-on-host-error", "try again after a failed look-up too"),
    RetryOnHttpError("--retry-on-http-error=CODE,...", "try again after these replies too"),
    MaxRedirect("--max-redirect=N", "follow at most N redirects (20)"),
    LimitRate("--limit-rate=BYTES", "move at most this much a second"),
    Ipv4("-4 --inet4-only", "use only IPv4"),
    Ipv6("-6 --inet6-only", "use only IPv6"),
    BindAddress("--bind-address=ADDRESS", "connect from this local address"),
    Header("--header='NAME: VALUE'", "send this header"),
    UserAgent("-U --user-agent=TEXT", "send this User-Agent"),
    Referer("--referer=URL", "send this Referer"),
    NoCache("--no-cache", "ask caches for a fresh copy"),
    PostData("--post-data --body-data=TEXT", "send TEXT as the body, by POST"),
    PostFile("--post-file --body-file=FILE", "send FILE as the body, by POST"),
    Method("--method=NAME", "use this method"),
    User("--user --http-user=NAME", "log in with basic authentication"),
    Password("--password --http-password --http-passwd=TEXT", "the password for --user"),
    NoNetrc("--no-netrc", "take no login from ~/.netrc"),
    AuthNoChallenge("--auth-no-challenge", "send that login before the server asks, as any other is"),
    NoCookies("--no-cookies", "neither keep nor send cookies"),
    LoadCookies("--load-cookies=FILE", "start with the cookies in FILE"),
    SaveCookies("--save-cookies=FILE", "write the cookies to FILE at the end"),
    KeepSessionCookies("--keep-session-cookies", "write those without an expiry date too"),
    NoProxy("--no-proxy", "ignore http_proxy and https_proxy"),
    Proxy("-Y --proxy=on|off", "use or ignore them"),
    ProxyUser("--proxy-user=NAME", "log in to the proxy"),
    ProxyPassword("--proxy-password=TEXT", "the password for --proxy-user"),
    NoCheckCertificate("--no-check-certificate", "believe any server"),
    CheckCertificate("--check-certificate", "verify the server's certificate (the default)"),
    CaCertificate("--ca-certificate=FILE", "also trust the authorities in FILE"),
    CaDirectory("--ca-directory=DIR", "trust the authorities in DIR instead of the system's"),
    Certificate("--certificate=FILE", "show the server this certificate"),
    PrivateKey("--private-key=FILE", "the key for --certificate"),
    SecureProtocol("--secure-protocol=auto|TLSv1_2|TLSv1_3", "the oldest version of TLS to accept"),
    Execute("-e --execute=NAME=VALUE", "act on a command as in ~/.wgetrc"),
    Config("--config=FILE", "read FILE instead of /etc/wgetrc and ~/.wgetrc"),
    NoConfig("--no-config", "read neither"),
    #[no_effect] NoHsts("--no-hsts", NO_HSTS),
    #[no_effect] HstsFile("--hsts-file=FILE", NO_HSTS),
    #[no_effect] PassiveFtp("--passive-ftp --no-passive-ftp", "applies only to FTP, as in GNU wget"),
    #[no_effect] NoDnsCache("--no-dns-cache", "names are always looked up afresh"),
    #[no_effect] NoHttpKeepAlive("--no-http-keep-alive", "each request has its own connection"),
    #[no_effect] HttpsOnly("--https-only", "applies only to recursion, as in GNU wget"),
    #[no_effect] NoParent("--no-parent", "applies only to recursion, as in GNU wget"),
    #[built_in] Help("-h --help", "print this help"),
    #[built_in] Version("-V --version", "print the version"),
    #[refused] Recursive("-r --recursive", NO_CRAWLING),
    #[refused] Mirror("-m --mirror", NO_CRAWLING),
    #[refused] PageRequisites("-p --page-requisites", NO_CRAWLING),
    #[refused] Background("-b --background", "end the command with &"),
}

/// The whole command line, once the files and `-e` have had their say.
#[derive(Default)]
pub struct Commands {
    pub words: Words,
    /// These three have no options.
    pub http_proxy: Option<Vec<u8>>,
    pub https_proxy: Option<Vec<u8>>,
    pub no_proxy: Option<Vec<u8>>,
}

impl Commands {
    pub fn gather(cx: &mut Context, args: &Args<Opt>) -> Result<Commands> {
        let files = match args.value(Opt::Config) {
            _ if args.has(Opt::NoConfig) => Vec::new(),
            Some(path) => vec![cx.open(path)?.read_to_end()?],
            None => {
                let own =
                    cx.var("WGETRC").map_or_else(|| shared::read_in_home(cx, ".wgetrc"), |path| fs::read(path).ok());
                vec![fs::read(b"/etc/wgetrc").unwrap_or_default(), own.unwrap_or_default()]
            }
        };
        let mut commands = Commands::default();
        for line in files.join(&b'\n').split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii) {
            if !matches!(line, [] | [b'#', ..])
                && let Err(error) = commands.obey(line)
            {
                cx.warn(error.within(format_args!("wgetrc")));
            }
        }
        for given in args.options() {
            match given.key {
                Opt::Execute => commands.obey(given.value())?,
                Opt::Negated => given.value().iter().try_for_each(|&letter| commands.negate(letter))?,
                _ => commands.words.push_option(&given),
            }
        }
        Ok(commands)
    }

    fn negate(&mut self, letter: u8) -> Result<()> {
        let key = match letter {
            b'v' => Opt::NoVerbose,
            b'c' => Opt::NoClobber,
            b'd' => Opt::NoDirectories,
            b'H' => Opt::NoHostDirectories,
            b'p' => Opt::NoParent,
            _ => fail_usage!("option '-n{}' is not supported", visible(&[letter])),
        };
        self.words.0.push([b"--", key.name().as_bytes()].concat());
        Ok(())
    }

    /// A command is an option's name, in which case, dashes and underscores do not count, and a value.
    fn obey(&mut self, command: &[u8]) -> Result<()> {
        let squeezed = |name: &[u8]| -> Vec<u8> {
            name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
        };
        let find = |wanted: &[u8]| {
            let mut names = Opt::TABLE.iter().flat_map(|row| row.long_names().map(move |name| (row, name)));
            names.find(|(row, name)| !row.is_refused() && squeezed(name.as_bytes()) == wanted)
        };
        let (written, setting) = split_once(command, b'=').unwrap_or((command, b""));
        let (name, setting) = (squeezed(written), setting.trim_ascii());
        let keep = |place: &mut Option<Vec<u8>>| {
            *place = Some(setting.to_vec());
            Ok(())
        };
        let name: &[u8] = match &name[..] {
            b"httpproxy" => return keep(&mut self.http_proxy),
            b"httpsproxy" => return keep(&mut self.https_proxy),
            b"noproxy" => return keep(&mut self.no_proxy),
            // These apply only to recursion and to FTP.
            b"robots" | b"ftpproxy" => return Ok(()),
            b"useproxy" => b"proxy",
            b"dirprefix" => b"directoryprefix",
            b"logfile" => b"outputfile",
            name => name,
        };
        let (plain, negated) = (find(name), find(&[b"no", name].concat()));
        if let Some((_, long)) = plain.filter(|(row, _)| row.form == Form::Value) {
            self.words.0.push([b"--", long.as_bytes(), b"=", setting].concat());
        } else if let Some(is_on) = switch(setting).filter(|_| plain.is_some() || negated.is_some()) {
            let option = if is_on { plain } else { negated };
            self.words.0.extend(option.map(|(_, long)| [b"--", long.as_bytes()].concat()));
        } else {
            fail!("the command {} is not supported, or its value is not", value(written.trim_ascii()));
        }
        Ok(())
    }
}

pub fn switch(setting: &[u8]) -> Option<bool> {
    match &setting.to_ascii_lowercase()[..] {
        b"on" | b"yes" | b"1" => Some(true),
        b"off" | b"no" | b"0" => Some(false),
        _ => None,
    }
}
