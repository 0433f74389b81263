//! Stands in for a user's program in the recipe: it answers every request on port 8080.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

fn main() -> std::io::Result<()> {
    for connection in TcpListener::bind("127.0.0.1:8080")?.incoming() {
        let mut connection = connection?;
        BufReader::new(&connection).lines().map_while(Result::ok).find(String::is_empty);
        connection.write_all(b"HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n")?;
    }
    Ok(())
}
