//! Downloading, for `--fetch-imports` and `--allow-remote`.

use std::io::{self, Read};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_mins(5);
const LARGEST: u64 = 1 << 30;

#[derive(Debug)]
pub(super) struct Http;

impl crate::Fetch for Http {
    fn fetch(&self, url: &str, accept: &str) -> io::Result<Box<dyn Read + Send>> {
        // It fails only if there is one already.
        #[expect(
            deprecated,
            reason = "it lacks post-quantum ciphers, but the driver has it anyway"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let request = ureq::get(url).header("Accept", accept).config();
        let request =
            request.timeout_connect(Some(PATIENCE / 10)).timeout_global(Some(PATIENCE)).build();
        let body = request.call().map_err(io::Error::other)?.into_body();
        Ok(Box::new(body.into_with_config().limit(LARGEST).reader()))
    }
}
