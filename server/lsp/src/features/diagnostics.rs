//! Errors, warnings and holes as the editor underlines them.

use lazuli_ide::{Cancellable, Severity};
use tower_lsp::lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag,
};

use crate::labels;
use crate::snapshot::{File, Snapshot};

pub(crate) fn convert(
    snapshot: &Snapshot,
    file: &File,
    diagnostic: &lazuli_ide::Diagnostic,
) -> Cancellable<Diagnostic> {
    let mut related = Vec::new();
    if snapshot.client.shows_related_information {
        for (location, message) in &diagnostic.related {
            if let Some(location) = snapshot.location(location)? {
                related.push(DiagnosticRelatedInformation { location, message: message.clone() });
            }
        }
    }
    Ok(Diagnostic {
        range: file.lines.range(diagnostic.range),
        severity: Some(match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Hole => DiagnosticSeverity::INFORMATION,
        }),
        source: Some("lazuli".to_owned()),
        message: labels::message(diagnostic),
        related_information: (!related.is_empty()).then_some(related),
        ..Diagnostic::default()
    })
}

/// Hints that an editor shows by dimming the name.
pub(crate) fn unused_definitions(snapshot: &Snapshot, file: &File) -> Cancellable<Vec<Diagnostic>> {
    if !snapshot.client.dims_unused_code {
        return Ok(Vec::new());
    }
    let dimmed = |(range, name)| Diagnostic {
        severity: Some(DiagnosticSeverity::HINT),
        source: Some("lazuli".to_owned()),
        tags: Some(vec![DiagnosticTag::UNNECESSARY]),
        ..Diagnostic::new_simple(file.lines.range(range), format!("`{name}` is not used"))
    };
    Ok(snapshot.analysis.unused_definitions(&file.path)?.into_iter().map(dimmed).collect())
}
