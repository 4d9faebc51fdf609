//! Running a file's `main`: the only request that can perform I/O.

use std::path::Path;

use lazuli_check::{Reference, Resolution};
use lazuli_db::{Db, Program, Viewpoint, file_at};
use lazuli_engine::{Halt, Host, Limits, Optimisation, World};
use lazuli_term::{Kind, Term};

use crate::Analysis;
use crate::answers::{Cancellable, Directive, Ending, Exhausted};
use crate::source::site::{declared_at, locate_origin};

impl Analysis {
    pub fn run_main(
        &self,
        path: &Path,
        limits: Limits,
        optimisation: Optimisation,
        world: &mut dyn World,
    ) -> Cancellable<Ending> {
        self.ask(|db| {
            let action = match self.main(db, path) {
                Ok(action) => action,
                Err(refusal) => return refusal,
            };
            match lazuli_engine::perform(&Program(db), &action, limits, optimisation, world) {
                Ok(status) => Ending::Exited(status),
                Err(Halt::OutOfSteps) => Ending::Stopped(Exhausted::Steps),
                Err(Halt::OutOfMemory) => Ending::Stopped(Exhausted::Memory),
                Err(Halt::Cancelled) => Ending::Stopped(Exhausted::Interrupted),
                Err(Halt::Error(error)) => Ending::Failed {
                    message: error.failure.to_string(),
                    at: error.origin.and_then(|origin| locate_origin(db, &origin)),
                },
            }
        })
    }

    fn main(&self, db: &dyn Db, path: &Path) -> Result<Term, Ending> {
        let file = file_at(db, path);
        let Resolution::Found(reference @ Reference::Item(_)) =
            Viewpoint::after_all(db, file).resolve("main")
        else {
            return Err(Ending::NoMain);
        };
        let as_action = self.check_term(db, path, "(main : IO Unit)", Directive::Eval);
        let (Some(action), true) = (as_action.sound(), file.is_typed(db)) else {
            let ty = self.check_term(db, path, "main", Directive::Check).checked.shown_type;
            let ty = ty.map(|ty| crate::features::holes::type_text(&ty));
            return Err(Ending::NotAnAction { ty, at: declared_at(db, &reference) });
        };
        // Run the body of `main`, since the global would keep every performed action alive.
        let body = match action.kind() {
            Kind::Global(main) => Program(db).definition(main),
            _ => None,
        };
        Ok(body.map_or_else(|| action.clone(), |it| it.term().clone()))
    }
}
