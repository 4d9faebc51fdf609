//! What is at the cursor: a term's type, value and documentation, or a hole's goal.

use lazuli_check::{Finding, Reference, Survey, Target};
use lazuli_engine::Form;
use lazuli_syntax::surface::{DeclarationKind, Expr, Node, NodeId};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Goals, Hover, Inspected, Position, Status};
use crate::database::{Db, file_at};
use crate::evaluate::evaluate;
use crate::holes::{goals_of, type_text, variable};
use crate::site::{Site, excerpt, item_of};

impl Analysis {
    pub fn hover(&self, position: Position<'_>, budget: Budget) -> Cancellable<Option<Hover>> {
        self.ask(|db| {
            let (site, node) = Site::node_at(db, file_at(db, position.path), position.offset)?;
            self.prepare([site.global()]);
            let range = site.range(node);
            if let Some(goal) = goals_of(site).find(|goal| goal.range == range) {
                return Some(Hover { range, goal: Some(goal), terms: Vec::new(), docs: None });
            }
            let (survey, nodes) = site.terms_at(node);
            let terms: Vec<Inspected> =
                nodes.iter().map(|it| site.inspect(*it, &survey.findings[it], budget)).collect();
            let docs = survey.names.get(&node).and_then(|target| documentation(db, target));
            Some(Hover { range: terms.first()?.range, goal: None, terms, docs })
        })
    }

    /// The goal is that of the hole at the cursor, or else of the nearest one in the same declaration.
    pub fn goals(&self, position: Position<'_>, budget: Budget) -> Cancellable<Goals> {
        let holes = self.holes(position.path)?;
        self.ask(|db| {
            let (file, offset) = (file_at(db, position.path), position.offset);
            let mut goals = Goals { goal: None, scope: Vec::new(), term: None, holes };
            let Some((site, ..)) = Site::at(db, file, offset) else { return goals };
            self.prepare([site.global()]);
            let distance = |range: lazuli_syntax::TextRange| {
                offset
                    .checked_sub(range.end())
                    .max(range.start().checked_sub(offset))
                    .unwrap_or_default()
            };
            goals.goal = goals_of(site).min_by_key(|goal| distance(goal.range));
            let Some((_, node)) = Site::node_at(db, file, offset) else { return goals };
            let (survey, nodes) = site.terms_at(node);
            if let Some(node) = nodes.last() {
                let finding = &survey.findings[node];
                goals.scope = finding.scope.iter().map(variable).collect();
                let is_hole =
                    goals.goal.as_ref().is_some_and(|goal| goal.range == site.range(*node));
                goals.term = (!is_hole).then(|| site.inspect(*node, finding, budget));
            }
            goals
        })
    }
}

impl Site<'_> {
    /// The term that `node` is or belongs to, then the application that that is the head of.
    fn terms_at(self, node: NodeId) -> (Survey, Vec<NodeId>) {
        let (map, declaration) = (&self.lowered().map, self.declaration());
        let is_head_of = |inner: NodeId, outer: &NodeId| match &declaration.nodes[outer.0 as usize]
        {
            Node::Expr(Expr::Apply { function, .. }) => *function == inner,
            Node::Expr(Expr::Field { field, .. }) => field.node == inner,
            _ => false,
        };
        let heads = std::iter::successors(Some(node), |inner| {
            map.parent(*inner).filter(|it| is_head_of(*inner, it))
        });
        let whole = heads.last().filter(|whole| *whole != node);
        let wanted: Vec<NodeId> = map.ancestors(node).take(2).chain(whole).collect();
        let survey = self.survey(&wanted);
        let first = map.ancestors(node).take(2).find(|it| survey.findings.contains_key(it));
        // A field's name and the projection are one term, which the projection shows better.
        let is_field = |it: &NodeId| {
            map.parent(*it).is_some_and(|parent| {
            matches!(&declaration.nodes[parent.0 as usize], Node::Expr(Expr::Field { field, .. }) if field.node == *it)
        })
        };
        let first = first.filter(|it| !is_field(it) || whole.is_none());
        let mut nodes: Vec<NodeId> =
            first.into_iter().chain(whole).filter(|it| survey.findings.contains_key(it)).collect();
        nodes.dedup();
        (survey, nodes)
    }

    fn inspect(self, node: NodeId, finding: &Finding, budget: Budget) -> Inspected {
        let text = excerpt(self.text(node));
        let outcome = evaluate(self.db, &finding.term, Form::Weak, budget).0.located(self.db);
        let says_more = outcome.status != Status::Value || outcome.value != text;
        Inspected {
            text,
            range: self.range(node),
            ty: finding.ty.as_ref().map(type_text),
            value: says_more.then_some(outcome),
        }
    }

    /// The term of a directive, or the name of a definition.
    pub(crate) fn main_node(self) -> Option<NodeId> {
        match &self.declaration().kind {
            DeclarationKind::Directive { term, .. } => Some(*term),
            _ => self.name_node(&Reference::Item(self.global().clone())),
        }
    }
}

pub(crate) fn documentation(db: &dyn Db, target: &Target) -> Option<String> {
    let reference = match target {
        Target::Local(_) => return None,
        Target::Top(reference) => reference.clone(),
        Target::Field(record, place) => Reference::Constructor(record.clone(), *place),
    };
    let site = Site::of(db, item_of(&reference))?;
    match reference {
        Reference::Item(_) => site.parses().find_map(|(_, parse)| parse.docs()),
        Reference::Constructor(..) => {
            let name = lazuli_syntax::normalize_name(site.text(site.name_node(&reference)?));
            site.parses().find_map(|(_, parse)| parse.member_docs(&name))
        }
    }
}
