//! Downloading imported ontologies, for `--fetch-imports`.

use std::io::{self, Read};
use std::time::Duration;

const ACCEPT: &str = "application/rdf+xml, text/turtle, application/n-triples;q=0.9, \
                      application/ld+json;q=0.5, */*;q=0.1";
const PATIENCE: Duration = Duration::from_mins(5);
const LARGEST: u64 = 1 << 30;

#[derive(Debug)]
pub(super) struct Http;

impl kcs::Fetch for Http {
    fn fetch(&self, url: &str) -> io::Result<Box<dyn Read + Send>> {
        let request = ureq::get(url).header("Accept", ACCEPT).config();
        let request =
            request.timeout_connect(Some(PATIENCE / 10)).timeout_global(Some(PATIENCE)).build();
        let body = request.call().map_err(io::Error::other)?.into_body();
        Ok(Box::new(body.into_with_config().limit(LARGEST).reader()))
    }
}
