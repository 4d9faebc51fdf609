//! Signatures, in which a letter that means nothing else is an implicit parameter.

use lazuli_syntax::free_letters;
use lazuli_syntax::surface::{Definition, NodeId, Param};
use lazuli_term::{Binder, Name, Plicity};

use super::functions::Header;
use crate::checker::Checker;
use crate::problem::Unknown;

impl Checker<'_> {
    /// Binds the unknown letters and then the parameters, and leaves them in the context.
    pub(super) fn signature_header(&mut self, params: &[Param], result: Option<NodeId>) -> Header {
        let mut letters = Vec::new();
        if self.is_typed() && (result.is_some() || !params.is_empty()) {
            letters = free_letters(self.source, params, result);
            letters.retain(|letter| self.is_unknown(letter.name));
        }
        let mut binders = Vec::new();
        for letter in letters {
            let name = Name::from(letter.name);
            let unknown = Unknown::BinderType { name: name.clone() };
            let (ty, value) = self.fresh_type(letter.first_use, unknown);
            let level = self.bind(&name, value);
            self.context.locals[level.0 as usize].is_implicit = true;
            binders.push(Binder::new(name, Plicity::Implicit, Some(ty)));
        }
        let mut header = self.header(params, result);
        header.binders.splice(..0, binders);
        header
    }

    /// Without parameters the letters stay in the type, where a clause can match on them.
    pub(super) fn definition_header(&mut self, definition: &Definition) -> Header {
        if !definition.params.is_empty() {
            return self.signature_header(&definition.params, definition.result);
        }
        let result =
            self.scoped(|this| this.signature_header(&[], definition.result).function_type());
        Header { binders: Vec::new(), patterns: Vec::new(), result }
    }
}
