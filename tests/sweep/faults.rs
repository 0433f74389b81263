//! The faults, and what each must lead to.

use crate::STRACE;
use crate::call::{Call, lines};
use crate::scene::{Outcome, Scene, Stdin, Stdout};
use crate::support::{Ran, Tools};

const CLOSED_PIPE: i32 = 141;

#[derive(Clone, Copy, Debug)]
enum Expect {
    /// The status, output and files of the undisturbed run.
    Same,
    /// The same, but the output may name the file.
    SameStatus,
    /// A message and a failing status.
    Refusal,
    SameOrRefusal,
    QuietEnd,
    /// Any end but a panic, a signal or a hang.
    Survival,
}

pub struct Trial<'a> {
    tools: &'a Tools,
    call: &'a Call,
    sample: Vec<u8>,
    /// The call as a process of its own, on a named file.
    script: String,
    usual: Outcome,
    pub problems: Vec<String>,
}

fn plain<'a>(tools: &'a Tools, sample: &'a [u8]) -> Scene<'a> {
    Scene { tools, name: b"input", sample, stdin: Stdin::Empty, stdout: Stdout::Pipe }
}

impl<'a> Trial<'a> {
    pub fn new(tools: &'a Tools, call: &'a Call) -> Trial<'a> {
        let (sample, script) = (call.sample(tools), format!("exec {}", call.on_file()));
        let usual = plain(tools, &sample).run(&script);
        let is_sound = usual.ran.status == 0 || usual.ran.stderr.is_empty();
        let problems = if is_sound { Vec::new() } else { vec![format!("{script}: {}", summary(&usual.ran))] };
        Trial { tools, call, sample, script, usual, problems }
    }

    fn scene(&self) -> Scene<'_> {
        plain(self.tools, &self.sample)
    }

    pub fn break_output(&mut self) {
        let if_it_prints = |expect| if self.usual.ran.stdout.is_empty() { Expect::Same } else { expect };
        let refusal = if_it_prints(Expect::Refusal);
        let quiet_end = if self.call.has_tag("supervises") { refusal } else { if_it_prints(Expect::QuietEnd) };
        let inside_the_shell = (!self.call.has_tag("builtin")).then(|| format!("{}; exit", self.call.on_file()));
        for script in [Some(self.script.clone()), inside_the_shell].into_iter().flatten() {
            self.try_script(&format!("exec > /dev/full; {script}"), refusal);
            self.try_script(&format!("exec >&-; {script}"), refusal);
            let outcome = Scene { stdout: Stdout::ClosedPipe, ..self.scene() }.run(&script);
            self.judge(&format!("a closed pipe for {script}"), &outcome, None, quiet_end);
        }
        let outcome = Scene { stdout: Stdout::Narrow, ..self.scene() }.run(&self.script);
        self.judge("short and refused writes", &outcome, None, Expect::Same);
        self.try_after("exec 2>&-", Expect::Same);
        self.try_after("exec <&-", Expect::SameOrRefusal);
        self.try_after("exec <&- >&- 2>&-", Expect::Survival);
        self.try_after("trap '' XFSZ; ulimit -f 0", Expect::SameOrRefusal);
    }

    pub fn break_input(&mut self) {
        if !self.call.reads_stream() {
            return;
        }
        let script = format!("exec {}", self.call.on_standard_input());
        self.try_script(&format!("exec <&-; {script}"), Expect::Refusal);
        self.try_script(&format!("exec < dir; {script}"), Expect::Refusal);
        let [whole, trickled] =
            [Stdin::Sample, Stdin::Trickle].map(|stdin| Scene { stdin, ..self.scene() }.run(&script));
        self.judge("standard input", &whole, None, Expect::SameStatus);
        self.judge("reads of one byte", &trickled, Some(&whole), Expect::Same);
    }

    pub fn use_odd_names(&mut self) {
        self.try_after(r"export $'ODD=\xff\n' COLUMNS=$'\xff' LANG=$'\xff' USER=$'\xff'", Expect::Same);
        for name in [&b"-name"[..], b"a \xff\n\x1b*'\\"].into_iter().filter(|_| self.call.placeholder().is_some()) {
            let outcome = Scene { name, ..self.scene() }.run(&self.script);
            self.judge(&format!("the name {}", name.escape_ascii()), &outcome, None, Expect::SameStatus);
        }
    }

    pub fn withhold_resources(&mut self) {
        for count in [4, 6] {
            self.try_after(&format!("ulimit -n {count}"), Expect::SameOrRefusal);
        }
        if self.call.has_tag("threads") {
            // A thread's stack is as big as the limit says, and so cannot fit. Unlike `ulimit -u`, this binds root.
            let refusing = format!("ulimit -s 4000000 -v 3000000; {}", self.script);
            let big = lines(140_000);
            let [with, without] = [&self.script, &refusing].map(|script| plain(self.tools, &big).run(script));
            self.judge("no threads", &without, Some(&with), Expect::Same);
        }
    }

    /// `peer` has the machine's own tool of this name.
    pub fn use_odd_data(&mut self, peer: Option<&Tools>) {
        if self.call.placeholder() != Some("{lines}") {
            return;
        }
        for sample in [&b""[..], b"1 a\n2 no end", b"1 a\0b\n\0 \xff\n2 \xc3\r\n3 \xe2\x82"] {
            let fault = format!("the data {}", sample.escape_ascii());
            self.judge(&fault, &plain(self.tools, sample).run(&self.script), None, Expect::Survival);
            if let Some(peer) = peer.filter(|_| !self.call.has_tag("own")) {
                let script = format!("export LC_ALL=C; {}", self.script);
                let [ours, theirs] = [self.tools, peer].map(|tools| plain(tools, sample).run(&script));
                self.judge(&fault, &ours, Some(&theirs), Expect::Same);
            }
        }
        let [copied, direct] = ["cat /proc/filesystems > ../$f", "ln -sf /proc/filesystems ../$f"].map(|step| {
            Outcome { files: Vec::new(), ..self.scene().run(&format!("(cd dir; {step}); {}", self.script)) }
        });
        self.judge("a file whose size is given as 0", &direct, Some(&copied), Expect::Same);
    }

    pub fn fail_system_calls(&mut self) {
        let call = self.call;
        let mut inject = |options: &str, expect| {
            self.try_script(&format!("exec {STRACE} --quiet=all -f -o /dev/null {options} {}", call.on_file()), expect);
        };
        inject("-P $f -P $(readlink /proc/$$/fd/1) -e inject=read,write:error=EINTR:when=1+2", Expect::Same);
        if call.reads_stream() {
            inject("-P $f -e inject=read,pread64,copy_file_range:error=EIO", Expect::Refusal);
            // The file shrinks to nothing after its size was taken, or after the first read.
            inject("-P $f -e inject=read,pread64,copy_file_range:retval=0", Expect::Survival);
            inject("-P $f -e inject=read,pread64,copy_file_range:retval=0:when=2+", Expect::Survival);
        }
    }

    fn try_after(&mut self, setup: &str, expect: Expect) {
        self.try_script(&format!("{setup}; {}", self.script), expect);
    }

    fn try_script(&mut self, script: &str, expect: Expect) {
        let outcome = self.scene().run(script);
        self.judge(script, &outcome, None, expect);
    }

    /// `control` takes the place of the usual outcome.
    fn judge(&mut self, fault: &str, outcome: &Outcome, control: Option<&Outcome>, expect: Expect) {
        let control = control.unwrap_or(&self.usual);
        let (got, wanted) = (&outcome.ran, &control.ran);
        let has_same_status = got.status == wanted.status;
        let has_same_output = if self.call.has_tag("varies") {
            got.stdout.is_empty() == wanted.stdout.is_empty()
        } else {
            got.stdout == wanted.stdout && outcome.files == control.files
        };
        let was_killed = (128..255).contains(&got.status);
        let is_refusal = got.status != 0 && !was_killed && !got.stderr.is_empty();
        let is_right = match expect {
            Expect::Same => has_same_status && has_same_output,
            Expect::SameStatus => has_same_status,
            Expect::Refusal => is_refusal,
            Expect::SameOrRefusal => has_same_status && has_same_output || is_refusal,
            Expect::QuietEnd => got.status == CLOSED_PIPE && got.stderr.is_empty(),
            Expect::Survival => !was_killed,
        };
        if !is_right || String::from_utf8_lossy(&got.stderr).contains("panicked") {
            let (name, got, wanted) = (self.call.name(), summary(got), summary(wanted));
            self.problems.push(format!("{name}: {fault}: expected {expect:?}\n  got {got}\n  undisturbed: {wanted}"));
        }
    }
}

fn summary(ran: &Ran) -> String {
    let start = |bytes: &[u8]| bytes[..bytes.len().min(80)].escape_ascii().to_string();
    format!("status {}, output '{}', errors '{}'", ran.status, start(&ran.stdout), start(&ran.stderr))
}
