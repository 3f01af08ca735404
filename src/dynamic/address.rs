//! What `fn:doc` and `dis:import` may open.

use std::path::{Path, PathBuf};

use url::Url;

use super::Model;
use super::evaluator::Run;
use super::model::Data;
use crate::error::excerpt;
use crate::model::{Anchor, Location};
use crate::time::show_time;
use crate::{BranchName, Error, RepositoryName, Result, Revision, Uid};

/// How many documents one evaluation may open.
const MOST_DOCUMENTS: usize = 1000;

impl Model {
    /// The one address of this model, however it was reached.
    pub(super) fn address(&self) -> String {
        match &self.data {
            Data::State(state) => {
                format!("kcs:{}~{}@{}", state.repository().name(), state.branch(), state.uid())
            }
            Data::Document(_) => {
                self.path().map_or("the input".to_owned(), |path| path.display().to_string())
            }
        }
    }

    fn path(&self) -> Option<&Path> {
        match &self.data {
            Data::State(_) => None,
            Data::Document(document) => document.path.as_deref(),
        }
    }
}

impl Run<'_> {
    /// The model at an address that stands in `reader`.
    pub(super) async fn open(&mut self, address: &str, reader: &Model) -> Result<Model> {
        self.documents += 1;
        if self.documents > MOST_DOCUMENTS {
            return Err(Error::limit(format!(
                "an evaluation reads at most {MOST_DOCUMENTS} documents"
            )));
        }
        let model = match self.locate(address, reader)? {
            Location::File(path) => {
                let model = Model::file(self.allowed(&path)?, None).await?;
                Model { as_of: reader.time().await?, ..model }
            }
            Location::State(repository, branch, revision) => {
                self.state(repository, branch, revision, reader).await?
            }
            Location::Web(_) => {
                return Err(Error::invalid("expressions never read from the network").with_hint(
                    "import the document into a repository, and read that as kcs:NAME",
                ));
            }
        };
        model.like(reader).await
    }

    fn locate(&self, address: &str, reader: &Model) -> Result<Location> {
        if let (Some(rest), Data::State(state)) = (address.strip_prefix("kcs:"), &reader.data) {
            let repository = state.repository();
            let (repository, branch) = (repository.name(), state.branch());
            if rest.starts_with('@') {
                return Location::parse(&format!("kcs:{repository}~{branch}{rest}"));
            } else if rest.starts_with('~') {
                return Location::parse(&format!("kcs:{repository}{rest}"));
            }
        }
        if Url::parse(address).is_ok() {
            return Location::parse(address);
        }
        let base = match (reader.path(), self.evaluator.folders.first()) {
            (Some(path), _) => Url::from_file_path(path),
            (_, Some(folder)) => Url::from_directory_path(std::path::absolute(folder)?),
            (_, None) => return Err(not_allowed()),
        };
        let url = base.ok().and_then(|base| base.join(address).ok());
        let url =
            url.ok_or_else(|| Error::invalid(format!("'{}' is not an address", excerpt(address))))?;
        Location::parse(url.as_str())
    }

    /// The real path of a file in an allowed folder. Nothing is told about any other path.
    fn allowed(&self, path: &Path) -> Result<PathBuf> {
        let real = path.ancestors().find_map(|part| part.canonicalize().ok()).unwrap_or_default();
        let mut folders =
            self.evaluator.folders.iter().filter_map(|folder| folder.canonicalize().ok());
        if !folders.any(|folder| real.starts_with(folder)) {
            return Err(not_allowed());
        }
        if !(path.is_file() && real.is_file()) {
            return Err(Error::not_found(format!("there is no file {}", path.display())));
        }
        Ok(real)
    }

    /// A state, for which `head` means the head when the reader held.
    async fn state(
        &self,
        name: RepositoryName,
        branch: BranchName,
        mut revision: Revision,
        reader: &Model,
    ) -> Result<Model> {
        let own = match &reader.data {
            Data::State(state) if *state.repository().name() == name => Some(state),
            _ => None,
        };
        let branch = revision.branch.get_or_insert(branch).clone();
        let mut as_of = None;
        if revision.anchor == Anchor::Head {
            if let Some(own) = own.filter(|own| *own.branch() == branch) {
                revision.anchor = Anchor::Uid(own.uid());
            } else if let Some(time) = reader.time().await? {
                (revision.anchor, as_of) = (Anchor::Time(time), Some(time));
            }
        }
        let state = match (own, &self.evaluator.repositories) {
            (Some(own), _) => own.repository().branch(&branch).at(&revision).await?,
            (None, Some(open)) => open(name).await?.branch(&branch).at(&revision).await?,
            (None, None) => return Err(Error::invalid("other repositories may not be read")),
        };
        if let Some(time) = as_of.filter(|_| state.uid() == Uid::ZERO) {
            return Err(Error::not_found(format!(
                "it had no statements yet at {}",
                show_time(time)
            )));
        }
        Ok(Model::state(state).await?.named_by(&revision))
    }
}

fn not_allowed() -> Error {
    Error::invalid("the file is not in a folder that may be read")
        .with_hint("allow its folder with --allow-folder")
}
