//! One request and its answer on a connection, within limits of size and time.

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpStream},
    time::{Duration, Instant},
};

use serde_json::Value as Json;

const LARGEST_HEAD: usize = 16 << 10;
/// An observation takes about 3 kB.
const LARGEST_BODY: usize = 256 << 10;
const MAX_HEADERS: usize = 64;
const TIMEOUT: Duration = Duration::from_secs(5);
/// How long the rest of a refused request is read and dropped, so that its sender gets to see the answer.
const LINGER: Duration = Duration::from_millis(250);

pub(crate) struct Request {
    pub(crate) method: String,
    pub(crate) path: String,
    pub(crate) body: Vec<u8>,
}

/// A status and its cause.
pub(crate) type Refusal = (u16, String);

fn read_more(stream: &mut TcpStream, bytes: &mut Vec<u8>, deadline: Instant) -> Result<(), Refusal> {
    let mut chunk = [0; 8 << 10];
    let left = deadline.saturating_duration_since(Instant::now());
    match stream.set_read_timeout(Some(left)).and_then(|()| stream.read(&mut chunk)) {
        Ok(0) => Err((400, "the request ends too early".into())),
        Ok(count) => {
            bytes.extend_from_slice(&chunk[..count]);
            Ok(())
        }
        Err(_) => Err((408, format!("the request did not arrive within {} s", TIMEOUT.as_secs()))),
    }
}

pub(crate) fn read(stream: &mut TcpStream) -> Result<Request, Refusal> {
    let mut bytes = Vec::new();
    let deadline = Instant::now() + TIMEOUT;
    let (mut request, start, length, expects_continue) = loop {
        read_more(stream, &mut bytes, deadline)?;
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut head = httparse::Request::new(&mut headers);
        let start = match head.parse(&bytes).map_err(|error| (400, format!("this is not HTTP: {error}")))? {
            httparse::Status::Complete(start) => start,
            _ if bytes.len() > LARGEST_HEAD => {
                return Err((431, format!("the headers take over {} kB", LARGEST_HEAD >> 10)));
            }
            _ => continue,
        };
        let header = |name: &str| {
            let found = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| String::from_utf8_lossy(header.value))
        };
        let length = header("content-length").map_or(Some(0), |length| length.trim().parse::<u128>().ok());
        let length = match length.filter(|_| header("transfer-encoding").is_none()) {
            Some(length) if length <= LARGEST_BODY as u128 => length as usize,
            Some(_) => return Err((413, format!("the body takes over {} kB", LARGEST_BODY >> 10))),
            None => return Err((411, "a body needs a Content-Length".into())),
        };
        let [method, path] = [head.method, head.path].map(|part| part.unwrap_or_default().to_owned());
        break (Request { method, path, body: Vec::new() }, start, length, header("expect").is_some());
    };
    if expects_continue {
        _ = stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n");
    }
    while bytes.len() < start + length {
        read_more(stream, &mut bytes, deadline)?;
    }
    request.body = bytes[start..start + length].to_vec();
    Ok(request)
}

/// Sends the response. Write errors are ignored: they mean that the client has gone.
pub(crate) fn answer(mut stream: TcpStream, status: u16, body: &Json) {
    let reason = ::http::StatusCode::from_u16(status).ok().and_then(|status| status.canonical_reason());
    let body = format!("{body}\n");
    let head = format!(
        "HTTP/1.1 {status} {}\r\nContent-Type: application/json\r\nConnection: close",
        reason.unwrap_or_default()
    );
    _ = stream.set_write_timeout(Some(TIMEOUT));
    _ = stream.write_all(format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    _ = stream.shutdown(Shutdown::Write);
    let deadline = Instant::now() + LINGER;
    while status != 200 && read_more(&mut stream, &mut Vec::new(), deadline).is_ok() {}
}
