//! One request to a station that the test started.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::common::running::PATIENCE;

/// The status, media type and body. An event stream is read until its first state is whole.
pub fn call(address: &str, request: &str, token: &str, body: &str) -> (String, String, String) {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let length = body.len();
    // HTTP/1.0 has no chunks to undo.
    let request = format!(
        "{request} HTTP/1.0\r\nHost: {address}\r\nAuthorization: Bearer {token}\r\nContent-Length: {length}\r\n\r\n{body}"
    );
    stream.write_all(request.as_bytes()).unwrap();
    let (mut reply, mut piece) = (Vec::new(), [0; 65536]);
    while let Ok(count @ 1..) = stream.read(&mut piece) {
        reply.extend(&piece[..count]);
        let text = String::from_utf8_lossy(&reply);
        if let Some(clock) = text.find("event: clock")
            && let Some(length) = text[clock..].find("\n\n")
        {
            reply.truncate(clock + length);
            break;
        }
    }
    let reply = String::from_utf8(reply).unwrap();
    let (head, body) = reply.split_once("\r\n\r\n").unwrap();
    let media_type = head.lines().find_map(|line| line.strip_prefix("content-type: "));
    (head[9..12].to_owned(), media_type.unwrap_or_default().to_owned(), body.to_owned())
}
