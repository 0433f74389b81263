//! Running one script among a few files, with awkward kinds of standard input and output.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, PipeReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use rustix::net::{AddressFamily, SocketFlags, SocketType, socketpair};

use crate::support::{Ran, TempDir, Tools, shell_status, watchdog};

/// Output is cut off here, so that `yes` ends.
const MOST_OUTPUT: u64 = 8 << 20;
const PAGE: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub enum Stdin {
    Empty,
    Sample,
    /// The sample comes a byte to a read, on a descriptor that does not block.
    Trickle,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stdout {
    Pipe,
    ClosedPipe,
    /// A pipe of one page that starts full and does not block, so writes are refused or cut short.
    Narrow,
}

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub tools: &'a Tools,
    /// The name of the file that holds `sample`, and the value of `$f`.
    pub name: &'a [u8],
    pub sample: &'a [u8],
    pub stdin: Stdin,
    pub stdout: Stdout,
}

pub struct Outcome {
    pub ran: Ran,
    /// The contents of the files afterwards, sorted.
    pub files: Vec<Vec<u8>>,
}

impl Scene<'_> {
    pub fn run(&self, script: &str) -> Outcome {
        let folder = self.furnish();
        let name = OsStr::from_bytes(self.name);
        let mut command = self.tools.shell(script, &folder.0);
        command.env("f", name).env("TMPDIR", &folder.0).stderr(Stdio::piped()).process_group(0);
        let (reader, writer) = self.output_pipe();
        let mut child = command.stdin(self.input(&folder.0.join(name))).stdout(writer).spawn().unwrap();
        drop(command);
        let _watchdog = watchdog(&child);
        let errors = child.stderr.take().unwrap();
        let errors = thread::spawn(|| read_all(errors));
        let stdout = reader.map_or(Vec::new(), |reader| self.drain(reader));
        let ran = Ran { stdout, stderr: errors.join().unwrap(), status: shell_status(child.wait().unwrap()) };
        let mut files: Vec<_> = files_under(&folder.0).into_iter().map(|(_, content)| content).collect();
        files.sort();
        Outcome { ran, files }
    }

    fn furnish(&self) -> TempDir {
        let folder = TempDir::default();
        for name in ["dir/sub", "empty"] {
            fs::create_dir_all(folder.0.join(name)).unwrap();
        }
        for name in ["other", "dir/a", "dir/sub/b"] {
            fs::write(folder.0.join(name), format!("0001 {name}\n")).unwrap();
        }
        symlink("other", folder.0.join("link")).unwrap();
        fs::write(folder.0.join(OsStr::from_bytes(self.name)), self.sample).unwrap();
        folder
    }

    fn input(&self, sample: &Path) -> Stdio {
        match self.stdin {
            Stdin::Empty => Stdio::null(),
            Stdin::Sample => File::open(sample).unwrap().into(),
            Stdin::Trickle => {
                let (ours, theirs) =
                    socketpair(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None).unwrap();
                rustix::io::ioctl_fionbio(&theirs, true).unwrap();
                let (mut ours, sample) = (File::from(ours), self.sample.to_vec());
                thread::spawn(move || sample.iter().try_for_each(|&byte| ours.write_all(&[byte])));
                theirs.into()
            }
        }
    }

    fn output_pipe(&self) -> (Option<PipeReader>, Stdio) {
        if self.stdout == Stdout::ClosedPipe {
            // Unlike a closed reading end, this cannot stay open in a process that another thread is starting.
            let (ours, theirs) = std::os::unix::net::UnixStream::pair().unwrap();
            ours.shutdown(std::net::Shutdown::Both).unwrap();
            return (None, std::os::fd::OwnedFd::from(theirs).into());
        }
        let (reader, mut writer) = io::pipe().unwrap();
        if self.stdout == Stdout::Narrow {
            rustix::pipe::fcntl_setpipe_size(&writer, PAGE).unwrap();
            writer.write_all(&[0; PAGE]).unwrap();
            rustix::io::ioctl_fionbio(&writer, true).unwrap();
        }
        (Some(reader), writer.into())
    }

    fn drain(&self, mut reader: PipeReader) -> Vec<u8> {
        if self.stdout == Stdout::Narrow {
            // The outcome must not depend on this pause, which only makes the fault likely.
            thread::sleep(Duration::from_millis(30));
            reader.read_exact(&mut [0; PAGE]).unwrap();
        }
        read_all(reader)
    }
}

fn read_all(source: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    source.take(MOST_OUTPUT).read_to_end(&mut bytes).unwrap();
    bytes
}

/// Each regular file in the tree, with its content.
pub fn files_under(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        match entry.file_type().unwrap() {
            kind if kind.is_dir() => files.extend(files_under(&entry.path())),
            kind if kind.is_file() => files.push((entry.path(), fs::read(entry.path()).unwrap())),
            _ => {}
        }
    }
    files
}
