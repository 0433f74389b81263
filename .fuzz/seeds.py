"""Writes the targets' first inputs into corpus/, from the scripts in tests/cases."""

import base64
import bz2
import gzip
import hashlib
import pathlib
import re

HERE = pathlib.Path(__file__).parent
LONGEST = 400
FILE = b"a\nb\nc\nd\n"
PATCHES = [
    b"--- a\n+++ b\n@@ -1,3 +1,3 @@\n a\n-b\n+B\n c\n@@ -4 +4 @@\n-d\n+D\n\\ No newline at end of file\n",
    b"*** a\t2020-01-02 03:04:05\n--- b\n***************\n*** 1,3 ****\n  a\n! b\n  c\n--- 1,3 ----\n  a\n! B\n  c\n",
    b"Index: a\nPrereq: b\n2c2\n< b\n---\n> B\n3a4\n> x\n4d4\n< d\n",
    b"4d\n2,3c\nB\n..\n.\ns/.//\n0a\nx\n.\n",
    b'diff --git "a/\\141" b/b\nold mode 100644\nnew mode 100755\nrename from a\nrename to b\nindex 1..2\n',
]
REPLIES = [
    b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nab",
    b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2;x\r\nab\r\n0\r\n\r\n",
    b"HTTP/1.1 302 X\r\nLocation: ../a?b\r\nSet-Cookie: a=b; Domain=a.test; Expires=Sat, 02 Mar 2999 04:05:06 GMT\r\n\r\n",
    b"HTTP/1.1 200 X\r\nContent-Disposition: a; filename*=''b\r\nContent-Encoding: deflate\r\n\r\nK\x04\0",
]
DNS_REPLIES = [
    b"\0\7\x81\x80\0\1\0\2\0\1\0\0\2db\4test\0\0\1\0\1\xc0\x0c\0\5\0\1\0\0\0\0\0\4\1x\xc0\x0f"
    b"\xc0\x25\0\1\0\1\0\0\0\0\0\4\x7f\0\0\1\xc0\x0f\0\2\0\1\0\0\0\0\0\2\xc0\x25",
]


def scripts(names):
    for path in sorted((HERE / "../tests/cases").glob(names + ".cases")):
        yield from re.findall(rb"^=== .*?\n(.*?)^=>", path.read_bytes(), re.S | re.M)


def parts(names, pattern=rb"'([^']+)'"):
    return [part for script in scripts(names) for part in re.findall(pattern, script)]


def write(target, inputs, choices=(b"\x00", b"\x12")):
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    for data in (choice + text for text in inputs for choice in choices if len(text) <= LONGEST):
        (folder / hashlib.sha1(data).hexdigest()).write_bytes(data)


write("regex", parts("grep"), (b"\x00", b"\x10", b"\x20"))
write("sed", parts("sed"))
write("cells", [b"\x1b[1;38;5;9ma\x08a\t\x1b]0;title\x07\xe6\x97\xa5\xff"], (b"\x00", b"\x07"))
write("awk", parts("awk*"), (b"\x00",))
write("shell", [line for names in ("sh-*", "check") for line in scripts(names)] + parts("explain"))
write("arithmetic", [text + b"\0y+1" for text in parts("sh-*", rb"\(\((.*?)\)\)")])
write("date", [text + b"\0%c %-5N %:z %U %G %s" for text in parts("date")])
write("printf", [text + b"\0-12\n1.5e3\n'a\nb\\n" for text in parts("printf")])
write("bc", [text + b"\n" for text in parts("bc")])
write("patch", [text + b"\0" + FILE for text in PATCHES + parts("patch")], (b"\x00", b"\x30"))
write("http", REPLIES, (b"",))
write("dns", DNS_REPLIES, (b"",))


def encoded(names: str) -> list[bytes]:
    return [base64.b64decode(text) for text in parts(names, rb"base64 -d .*?<<< (\S+)")]


write("compressed", [gzip.compress(FILE)], (b"\x00",))
write("compressed", encoded("unxz"), (b"\x10",))
write("compressed", [bz2.compress(FILE)], (b"\x20",))
write("compressed", encoded("zstd"), (b"\x30",))
write("archive", encoded("unzip"), (b"\x00", b"\x10", b"\x20"))
CPIO = [b"070702" + b"%08X" * 13 % (1, 0o100644, 0, 0, 2, 0, 2, 0, 0, 0, 0, 2, 107) + b"f\0a\n", b"\xc7\x71" + bytes(30)]
write("archive", CPIO, (b"\x30", b"\x40"))
write("file", encoded("un*") + parts("file") + [pathlib.Path("/bin/sh").read_bytes()[:LONGEST]], (b"\x00", b"\x10"))

MAGIC = [
    (0, b"LUKS\xba\xbe\0\2"),
    (0, b"XFSB"),
    (3, b"EXFAT   "),
    (3, b"NTFS    \0\2\1"),
    (11, b"\0\2\1\1\0\2\x10\0\0\0\xf8\1\0"),
    (510, b"\x55\xaa"),
    (512, b"EFI PART" + bytes(64) + b"\2\0\0\0\0\0\0\0\4\0\0\0\x80\0\0\0"),
    (1024, b"\x10\x20\xf5\xf2"),
    (1080, b"\x53\xef"),
    (4086, b"SWAPSPACE2"),
    (0x8000, b"\1CD001"),
    (0x10040, b"_BHRfS_M"),
]
write("disk_headers", [at.to_bytes(3, "little") + bytes([len(magic)]) + magic for at, magic in MAGIC], (b"",))
write("board", [b"mail,news.!=err;*.none -/x\0<13>Jan  2 03:04:05 a: b"], (b"\x00",))
write("board", [b"-A=b;sd([a-z]) 0:0 660 >d/%1 *x\n@8,0-9 0 6 !\0A=b\0DEVNAME=sda\0MAJOR=8\0MINOR=1"], (b"\x10",))
write("board", [b"A='b'\n*/5 1-3,7 2 jan-mar fri-mon x\n@daily y"], (b"\x20",))
write("board", [b"tty1::respawn:-/bin/sh # x"], (b"\x30",))
write("board", [b"\x7fELF\1\1" + bytes(26) + b"\x34" + bytes(13) + b"\x28\0\1\0\0\0" + bytes(40)], (b"",))
