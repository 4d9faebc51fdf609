//! Moving a hole into a definition of its own, whose parameters are the variables in scope.

use lazuli_check::{NodeInfo, Refinements, Resolution, Shown, Variable};
use lazuli_syntax::surface::{DeclarationKind, Directive, NodeId};
use lazuli_term::print::{Options, prefix_name, print};
use lazuli_term::{Index, Name};

use super::writing::{Phrase, Reach, Taken, insertion};
use super::{ActionKind, Offers};

struct Lemma {
    signature: String,
    parameters: Vec<Name>,
}

impl Offers<'_> {
    pub(super) fn extract_lemma(&mut self, hole: NodeId, refinements: &Refinements) {
        // Cases with different goals have no one lemma.
        let is_typed = self.site.file.is_typed(self.site.db);
        let node_info = refinements.node_info.as_ref().filter(|it| it.ty.is_some() || !is_typed);
        let Some(node_info) = node_info else { return };
        // A hole in a signature excuses the body in ways that a call would not.
        let holds_hole = |node| self.site.range(node).contains_range(self.site.range(hole));
        let is_in_body = match &self.site.declaration().kind {
            DeclarationKind::Definition(it) => it.clauses.iter().any(|it| holds_hole(it.body)),
            kind => matches!(kind, DeclarationKind::Directive { .. }),
        };
        if !is_in_body {
            return;
        }
        let mut taken = self.names_in_use(Some(refinements));
        let hint = match (&self.site.text(hole)[1..], &self.site.global().name) {
            ("", own) if lazuli_syntax::is_name(own) => format!("{own}Step"),
            ("", _) => "step".to_owned(),
            (name, _) => name.to_owned(),
        };
        let viewpoint = self.site.viewpoint();
        let name = std::iter::repeat_with(|| taken.fresh(&hint)).take(100).find(|name| {
            matches!(viewpoint.resolve(name), Resolution::Unknown | Resolution::Unavailable)
        });
        let Some(name) = name else { return };

        for is_verbose in [false, true] {
            let Lemma { signature, parameters } = lemma(node_info, &mut taken.clone(), is_verbose);
            let call = Phrase::application(&name, &parameters);
            let typed = |text: &str| {
                if signature.is_empty() { String::new() } else { format!("{text}{signature}") }
            };
            let text = format!("{}\n{} = ?\n\n", typed(&format!("{name} : ")), call.text);
            let text = text.trim_start().to_owned();
            // The call is tried with a local stand-in, as the file does not have the lemma yet.
            let stand_in = |signature: &str| {
                let text = format!("let {name}{signature} = ? in {}", call.text);
                self.is_sound(&self.site.replacements(hole, &Phrase::new(text, Reach::Open))[1..])
            };
            // The stand-in may learn from its use what the lemma cannot, such as a numeral's type.
            let holds_alone =
                || self.spelt_out(&signature).is_none_or(|it| stand_in(&format!(" : {it}")));
            if self.is_sound_alone(&text)
                && stand_in(&typed(" : "))
                && (is_verbose || holds_alone())
            {
                let [call, _] = self.site.replacements(hole, &call);
                let edits = vec![insertion(self.site.top(), text), call];
                return self.accept(
                    format!("Extract the lemma {name}"),
                    ActionKind::Extract,
                    edits,
                );
            }
        }
    }

    /// A closed type, with the implicit arguments that it gets when it stands alone.
    fn spelt_out(&self, ty: &str) -> Option<String> {
        let (db, options) = (self.site.db, Options { implicits: true, ..Options::default() });
        let checked = self.analysis.check_term(db, self.site.file.path(db), ty, Directive::Eval);
        checked.sound().map(|term| print(term, &[], options))
    }
}

/// A variable that a later one's type mentions is implicit. With `is_verbose`, nothing is left to infer.
fn lemma(node_info: &NodeInfo, taken: &mut Taken<'_>, is_verbose: bool) -> Lemma {
    let parameters: Vec<&Variable> =
        node_info.scope.iter().filter(|it| it.value.is_none()).collect();
    let Some(goal) = &node_info.ty else {
        let names =
            parameters.iter().filter(|it| is_reachable(it)).map(|it| prefix_name(&it.name).into());
        return Lemma { signature: String::new(), parameters: names.collect() };
    };
    let spell = |name: &Name| if is_writable(name) { name.clone() } else { taken.fresh(name) };
    let names: Vec<Name> = goal.names.iter().map(spell).collect();
    let show = |ty: &Shown| {
        print(&ty.term, &names, Options { implicits: is_verbose, ..Options::default() })
    };

    let mut lemma = Lemma { signature: String::new(), parameters: Vec::new() };
    for variable in &parameters {
        let Some((level, ty)) =
            goal.names.iter().position(|it| *it == variable.name).zip(variable.ty.as_ref())
        else {
            continue;
        };
        let (name, index) = (&names[level], Index((names.len() - 1 - level) as u32));
        let name = &Name::from(prefix_name(name));
        let is_implied = parameters.iter().flat_map(|it| &it.ty).any(|ty| ty.term.mentions(index));
        if is_reachable(variable) && (is_verbose || !is_implied) {
            lemma.signature += &format!("({name} : {}) ", show(ty));
            lemma.parameters.push(name.clone());
        } else if is_implied || goal.term.mentions(index) {
            lemma.signature += &format!("{{{name} : {}}} ", show(ty));
        }
    }
    let arrow = if lemma.signature.is_empty() { "" } else { "→ " };
    Lemma { signature: format!("{}{arrow}{}", lemma.signature, show(goal)), ..lemma }
}

fn is_reachable(variable: &Variable) -> bool {
    variable.node.is_some() && is_writable(&variable.name)
}

fn is_writable(name: &str) -> bool {
    lazuli_syntax::is_name(name) || lazuli_syntax::is_operator(name)
}
