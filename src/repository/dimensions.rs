//! Declaring and listing dimensions.

use tokio::runtime::Handle;

use super::{Batch, Branch, Repository, State, WriteOptions};
use crate::Result;
use crate::context::{Dimension, Dimensions};
use crate::store::{Access, Schema, Worlds, dimensions};

impl Repository {
    /// The dimensions, which all branches and states share.
    pub async fn dimensions(&self) -> Result<Dimensions> {
        load(&self.schema).await
    }

    /// Declares a dimension, and tells whether it is new. That is no update: every statement of
    /// every state holds for all its values.
    pub async fn add_dimension(
        &self,
        dimension: &Dimension,
        options: WriteOptions,
    ) -> Result<bool> {
        let (mut tx, _) = self.main().write(Access::Write, &options).await?;
        let is_new = dimensions::add(&mut tx, dimension).await?;
        tx.finish(!options.dry_run).await.map(|()| is_new)
    }
}

impl Branch {
    /// The repository's dimensions.
    pub async fn dimensions(&self) -> Result<Dimensions> {
        load(&self.schema).await
    }

    /// Looks them up for a parser, on its own thread.
    pub(super) fn dimensions_on_demand(&self) -> impl FnOnce() -> Result<Dimensions> + use<> {
        let (schema, runtime) = (self.schema.clone(), Handle::current());
        move || runtime.block_on(load(&schema))
    }
}

impl State {
    /// The repository's dimensions, even those declared since.
    pub async fn dimensions(&self) -> Result<Dimensions> {
        load(&self.schema).await
    }
}

impl Batch {
    /// The repository's dimensions.
    pub async fn dimensions(&mut self) -> Result<Dimensions> {
        dimensions::load(&mut self.tx).await
    }

    /// Declares a dimension if the batch is committed, unless the very same is there. In a write
    /// [on behalf of](WriteOptions::on_behalf_of) a user, a new one needs the role admin.
    pub async fn add_dimension(&mut self, dimension: &Dimension) -> Result<()> {
        if self.dimensions().await?.position(dimension).is_err() {
            let deed = format!("declaring the dimension '{}'", dimension.name());
            self.options.require_admin(&mut self.tx, &deed).await?;
            self.has_side_effects |= dimensions::add(&mut self.tx, dimension).await?;
        }
        self.expect_contexts();
        Ok(())
    }

    /// Declares those that a file is the first to name, and says so.
    pub(super) async fn adopt_dimensions(&mut self, new: &[Dimension]) -> Result<()> {
        for dimension in new {
            self.add_dimension(dimension).await?;
            self.warnings
                .push(format!("the dimension {dimension} is new, and all branches get it"));
        }
        Ok(())
    }

    /// For when the first dimension has been declared since the batch began.
    pub(super) fn expect_contexts(&mut self) {
        self.branch.worlds = Worlds::All;
        self.next = self.branch.view(self.next.uid());
    }
}

async fn load(schema: &Schema) -> Result<Dimensions> {
    if schema.is_unborn().await? {
        return Ok(Dimensions::default());
    }
    dimensions::load(&mut schema.begin(Access::Read).await?).await
}
