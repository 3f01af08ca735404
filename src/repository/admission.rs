//! Letting in the bearer of a token.

use super::access::judge;
use super::{Repository, State};
use crate::Result;
use crate::access::{Role, Secret, User};
use crate::model::BranchName;
use crate::store::access::admission::{self, Admission};

pub(crate) struct Admitted {
    pub(crate) user: User,
    /// As the rules leave it to them.
    pub(crate) repository: Repository,
    pub(crate) role: Role,
    pub(crate) head: State,
}

impl Repository {
    /// Authenticates, opens the repository for that user and finds a branch's head, in one round
    /// trip. If it gives nothing, the three steps tell which of them fails.
    pub(crate) async fn admit(&self, token: &str, branch: &BranchName) -> Result<Option<Admitted>> {
        let found = admission::find(&self.schema, &Secret(token), branch).await?;
        let Some(Admission { user, standing, branch_created, head }) = found else {
            return Ok(None);
        };
        let (role, rights) = judge(&self.schema, &user, standing).await?;
        let repository = self.restricted(rights);
        let head = State::of(&repository.schema, branch, branch_created, head);
        Ok(Some(Admitted { user, repository, role, head }))
    }
}
