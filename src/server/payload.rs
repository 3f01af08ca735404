//! The bodies of requests. Each is received whole before any work begins, so a slow client holds
//! no lock and no connection to the database. A large one waits in a temporary file.

use std::io::{self, Read, Seek, Write};
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::{StatusCode, header};
use flate2::read::MultiGzDecoder;
use futures_util::{Stream, TryStreamExt};
use serde::de::DeserializeOwned;
use sha2::Digest;
use tempfile::SpooledTempFile;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::call::Call;
use super::media::MediaType;
use super::problem::{Problem, Result};
use crate::error::spool_error;
use crate::{Error, Source};

/// For JSON, SPARQL and forms, which are read into memory.
const LARGEST_TEXT: usize = 64 << 20;
const MOST_FILES: usize = 256;
/// How much of a body is kept in memory, and how much goes to its file at a time.
const IN_MEMORY: usize = 256 << 10;
/// How long a client may pause while it sends or receives a body.
pub(super) const LONGEST_PAUSE: Duration = Duration::from_mins(1);

const GZIP: [u8; 2] = [0x1f, 0x8b];

/// A body, or a part of one.
pub(super) struct Document {
    pub(super) name: String,
    pub(super) media: MediaType,
    pub(super) bytes: Box<dyn Read + Send>,
}

impl Document {
    /// As RDF in the format that its type names. Without a type, its content tells.
    pub(super) fn rdf(self) -> Result<Source> {
        match (self.media.format(), self.media.essence()) {
            (Some(format), _) => Ok(self.source()?.format(format)),
            (None, "" | "application/octet-stream") => self.source(),
            _ => Err(self.media.unsupported("RDF, such as text/turtle")),
        }
    }

    pub(super) fn source(self) -> Result<Source> {
        let source = Source::reader(self.name, self.bytes);
        Ok(match self.media.charset() {
            Some(charset) => source.encoding(charset)?,
            None => source,
        })
    }
}

impl Call {
    pub(super) async fn text(&mut self, request: Request) -> Result<String> {
        let media = MediaType::of(&self.headers);
        if media.charset().is_some() {
            return Err(media.unsupported("UTF-8"));
        }
        let mut reader = self.body(request, LARGEST_TEXT).await?;
        let bytes = offload(move || {
            let mut bytes = Vec::new();
            reader.read_to_end(&mut bytes).map(|_| bytes)
        });
        String::from_utf8(bytes.await?).map_err(|_| Problem::invalid("the body is not UTF-8"))
    }

    pub(super) async fn json<T: DeserializeOwned>(&mut self, request: Request) -> Result<T> {
        let text = self.text(request).await?;
        let parsed = axum::Json::from_bytes(if text.is_empty() { b"{}" } else { text.as_bytes() });
        parsed.map(|axum::Json(value)| value).map_err(|cause| Problem::invalid(cause.body_text()))
    }

    /// The body as one document.
    pub(super) async fn document(&mut self, request: Request) -> Result<Document> {
        let bytes = self.body(request, self.app.server.largest_upload).await?;
        Ok(Document { name: "the body".to_owned(), media: MediaType::of(&self.headers), bytes })
    }

    /// The files of a multipart form, or else the body.
    pub(super) async fn documents(&mut self, request: Request) -> Result<Vec<Document>> {
        if MediaType::of(&self.headers).essence() != "multipart/form-data" {
            return Ok(vec![self.document(request).await?]);
        }
        let limit = self.app.server.largest_upload;
        let broken = |cause: axum::extract::multipart::MultipartError| match cause.status() {
            StatusCode::PAYLOAD_TOO_LARGE => too_large(limit),
            _ => Problem::invalid(format!("the form cannot be read: {}", cause.body_text())),
        };
        let mut form = Multipart::from_request(request, &()).await.map_err(Problem::invalid)?;
        let (mut documents, allowance) = (Vec::new(), Allowance::new(limit));
        while let Some(field) = patiently(form.next_field()).await?.map_err(broken)? {
            if documents.len() == MOST_FILES {
                return Err(Problem::invalid(format!(
                    "a form can hold at most {MOST_FILES} files"
                )));
            }
            let name = field.file_name().or(field.name()).unwrap_or("a file").to_owned();
            let media = MediaType::new(field.content_type().unwrap_or_default());
            let bytes = self.receive(field.map_err(broken), allowance.clone()).await?;
            documents.push(Document { name, media, bytes });
        }
        Ok(documents)
    }

    async fn body(&mut self, request: Request, limit: usize) -> Result<Box<dyn Read + Send>> {
        if let Some(coding) = self.header("content-encoding")?
            && !matches!(coding, "gzip" | "identity")
        {
            let detail = format!("the Content-Encoding can be gzip, and is {coding}");
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
        let length =
            self.header(header::CONTENT_LENGTH.as_str())?.and_then(|text| text.parse().ok());
        if length.is_some_and(|length: usize| length > limit) {
            return Err(too_large(limit));
        }
        let cut = |cause| Problem::invalid(format!("the body is cut short: {cause}"));
        self.receive(request.into_body().into_data_stream().map_err(cut), Allowance::new(limit))
            .await
    }

    async fn receive(
        &mut self,
        chunks: impl Stream<Item = Result<Bytes>>,
        allowance: Allowance,
    ) -> Result<Box<dyn Read + Send>> {
        let (mut chunks, mut size) = (pin!(chunks), 0);
        let (mut file, mut waiting) = (SpooledTempFile::new(0), Vec::new());
        while let Some(chunk) = patiently(chunks.try_next()).await?? {
            size += chunk.len();
            if size > allowance.limit {
                return Err(too_large(allowance.limit));
            }
            self.fingerprint.update(&chunk);
            waiting.extend_from_slice(&chunk);
            if waiting.len() >= IN_MEMORY {
                let full = std::mem::take(&mut waiting);
                let spool = move || file.write_all(&full).map(|()| file).map_err(spool_error);
                file = offload(move || Ok(spool()?)).await?;
            }
        }
        self.fingerprint.update(size.to_be_bytes());
        file.rewind()?;
        unpacked(file.chain(io::Cursor::new(waiting)), allowance)
    }
}

/// Unpacks here what the parsers would unpack, so that the limit is on the unpacked size.
fn unpacked(
    bytes: impl Read + Send + 'static,
    allowance: Allowance,
) -> Result<Box<dyn Read + Send>> {
    fn peek(mut bytes: impl Read) -> io::Result<(bool, impl Read)> {
        let mut start = Vec::new();
        bytes.by_ref().take(2).read_to_end(&mut start)?;
        Ok((start == GZIP, io::Cursor::new(start).chain(bytes)))
    }
    let (is_packed, bytes) = peek(bytes)?;
    if !is_packed {
        return Ok(Box::new(bytes));
    }
    match peek(Unpacking { bytes: MultiGzDecoder::new(bytes), allowance })? {
        (true, _) => Err(Problem::invalid("the body is gzipped twice")),
        (false, bytes) => Ok(Box::new(bytes)),
    }
}

/// How much the documents of one request may come to.
#[derive(Clone)]
struct Allowance {
    limit: usize,
    unpacked: Arc<AtomicUsize>,
}

impl Allowance {
    fn new(limit: usize) -> Self {
        Self { limit, unpacked: Arc::default() }
    }
}

struct Unpacking<R> {
    bytes: R,
    allowance: Allowance,
}

impl<R: Read> Read for Unpacking<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |cause| Error::invalid(format!("the gzipped data is damaged: {cause}"));
        let count = self.bytes.read(buffer).map_err(damaged)?;
        let Allowance { limit, unpacked } = &self.allowance;
        if unpacked.fetch_add(count, Ordering::Relaxed) + count > *limit {
            return Err(
                Error::limit(format!("it unpacks to over the limit of {limit} bytes")).into()
            );
        }
        Ok(count)
    }
}

fn too_large(limit: usize) -> Problem {
    Problem::new(
        StatusCode::PAYLOAD_TOO_LARGE,
        format!("the body is over the limit of {limit} bytes"),
    )
}

async fn patiently<T>(receiving: impl Future<Output = T>) -> Result<T> {
    timeout(LONGEST_PAUSE, receiving).await.map_err(|_| {
        let detail = format!("no more of the body came for {} s", LONGEST_PAUSE.as_secs());
        Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
    })
}

async fn offload<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> Result<T> {
    Ok(spawn_blocking(work).await.map_err(io::Error::other)??)
}
