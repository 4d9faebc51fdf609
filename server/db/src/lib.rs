//! The salsa inputs and queries, from text to checked declarations. Internal to Lazuli: the API
//! may change.
//!
//! ```text
//! text → chunks(file) → operators(file) → layout(file), which makes the items
//!
//! item → meaning → links  ┬→ resolutions ────────────┬→ checked → signature, body, family
//!                         └→ graph(file) → placement ┘
//! ```
//!
//! No query of an item holds an absolute offset, and most give an equal result after most edits,
//! which is where salsa stops. `changes` spares an edit even that walk, for the items that it
//! cannot have touched.
//!
//! An [`Item`] is a tracked struct, so all that is known of one is freed when it
//! leaves its file. Large values that can be computed again have an `lru` limit.

mod changes;
mod checking;
mod chunks;
mod database;
mod files;
mod fixities;
mod graph;
mod items;
mod lowering;
mod modules;
mod preparation;
mod qualifying;
mod scopes;
mod totality;

pub use changes::{Version, unfinished_entries, version};
pub use checking::{Program, Surroundings, checked, rechecked};
pub use chunks::{Chunk, Placed};
pub use database::{Cancelled, Checking, Counters, Database, Db, Interrupt, checking};
pub use files::{File, Loader, ReadError, extension, file_at, file_of, files_under};
pub use fixities::{imported_operators, operators};
pub use items::{Entry, Item, Layout, layout};
pub use lowering::{Lowered, Meaning, meaning};
pub use modules::{ImportFailure, importable, imports, reached, reaching, root};
pub use preparation::{STACK_BYTES, prepare, warm_up};
pub use qualifying::{qualified, qualified_by, spelling};
pub use scopes::{Viewpoint, names, resolutions};
pub use totality::{findings, is_proof, judge, located_findings};
