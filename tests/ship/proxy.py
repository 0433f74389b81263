"""Usage: proxy.py PORT    An HTTP proxy to ports on loopback, for the user `me` with the password `secret`."""

import base64
import select
import socket
import socketserver
import sys
import urllib.parse

LOGIN = b"Proxy-Authorization: Basic " + base64.b64encode(b"me:secret") + b"\r\n"


class Proxy(socketserver.StreamRequestHandler):
    rbufsize = 0

    def handle(self) -> None:
        head = b""
        while not head.endswith(b"\r\n\r\n") and (line := self.rfile.readline()):
            head += line
        if LOGIN not in head:
            self.wfile.write(b"HTTP/1.1 407 Who\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
            return
        method, target, _ = head.decode().split(" ", 2)
        port = urllib.parse.urlsplit("//" + target if method == "CONNECT" else target).port
        with socket.create_connection(("127.0.0.1", port or 80)) as server:
            if method == "CONNECT":
                self.wfile.write(b"HTTP/1.1 200 Connected\r\n\r\n")
            else:
                server.sendall(head.replace(LOGIN, b""))
            other = {server: self.connection, self.connection: server}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                other[ready].sendall(data)


socketserver.ThreadingTCPServer(("127.0.0.1", int(sys.argv[1])), Proxy).serve_forever()
