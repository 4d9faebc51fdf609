//! Documentation comments: a `-- |` line and the `--` lines after it, directly above their subject.

use std::iter::successors;

use crate::ast::{self, AstNode};
use crate::{Parse, SyntaxKind, SyntaxNode, normalize_name};

impl Parse {
    /// The documentation of this item. A declaration's is that of its first item that has any.
    pub fn docs(&self) -> Option<String> {
        docs_above(self.declaration()?.syntax())
    }

    /// The documentation of one of this item's constructors or fields.
    pub fn member_docs(&self, name: &str) -> Option<String> {
        let mut members = self.declaration()?.syntax().children().filter_map(ast::Member::cast);
        let member = members.find(|it| it.names().any(|it| normalize_name(it.text()) == name))?;
        docs_above(member.syntax())
    }
}

fn docs_above(node: &SyntaxNode) -> Option<String> {
    let mut comments = Vec::new();
    let mut starts_line = true;
    for element in successors(node.prev_sibling_or_token(), |it| it.prev_sibling_or_token()) {
        match element.into_token() {
            Some(token) if token.kind() == SyntaxKind::LineComment => {
                comments.push(token);
                starts_line = false;
            }
            Some(token) if token.kind() == SyntaxKind::Whitespace => {
                match token.text().replace("\r\n", "\n").matches(['\n', '\r']).count() {
                    0 => {}
                    1 => starts_line = true,
                    _ => break,
                }
            }
            _ => {
                // A comment after code is about that code.
                if !starts_line {
                    comments.pop();
                }
                break;
            }
        }
    }
    let lines: Vec<&str> = (comments.iter().rev())
        .map(|comment| &comment.text()[2..])
        .skip_while(|line| after_marker(line).is_none())
        .map(|line| after_marker(line).unwrap_or(line))
        .map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end())
        .collect();
    (!lines.is_empty()).then(|| lines.join("\n").trim().to_owned())
}

fn after_marker(comment: &str) -> Option<&str> {
    comment.strip_prefix(char::is_whitespace).unwrap_or(comment).strip_prefix('|')
}
