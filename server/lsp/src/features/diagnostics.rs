//! Errors, warnings and holes as the editor underlines them.

use lazuli_ide::{Cancellable, Severity};
use tower_lsp::lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity};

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
