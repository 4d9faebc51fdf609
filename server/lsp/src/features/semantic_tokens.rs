//! Colours for names, by what they stand for.

use lazuli_ide::{NameKind, TextRange, TextSize};
use tower_lsp::lsp_types::{
    Position, Range, SemanticToken, SemanticTokenModifier, SemanticTokenType, SemanticTokens,
    SemanticTokensLegend,
};

use crate::failure::Answer;
use crate::snapshot::{File, Snapshot};

pub(crate) const TYPES: [&str; 8] = [
    "namespace",
    "type",
    "enumMember",
    "property",
    "function",
    "variable",
    "parameter",
    "typeParameter",
];
pub(crate) const MODIFIERS: [&str; 2] = ["declaration", "defaultLibrary"];

pub(crate) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.map(SemanticTokenType::new).to_vec(),
        token_modifiers: MODIFIERS.map(SemanticTokenModifier::new).to_vec(),
    }
}

/// Its place in [`TYPES`].
fn type_of(kind: NameKind) -> u32 {
    match kind {
        NameKind::Module => 0,
        NameKind::Data | NameKind::Record | NameKind::Type => 1,
        NameKind::Constructor => 2,
        NameKind::Field => 3,
        NameKind::Function => 4,
        NameKind::Constant | NameKind::Variable => 5,
        NameKind::Parameter => 6,
        NameKind::ImplicitParameter => 7,
    }
}

/// Those in a range, or else all.
pub(crate) fn tokens(
    snapshot: &Snapshot,
    file: &File,
    range: Option<Range>,
) -> Answer<SemanticTokens> {
    let range = range.map_or(TextRange::up_to(TextSize::new(u32::MAX)), |it| file.lines.span(it));
    let client = snapshot.client;
    let (mut data, mut previous) = (Vec::new(), Position::default());
    let tokens = snapshot.analysis.tokens(&file.path, range)?;
    let ranges = file.lines.ranges(&tokens.iter().map(|it| it.range).collect::<Vec<_>>());
    for (token, Range { start, end }) in tokens.iter().zip(ranges) {
        let token_type = type_of(token.kind);
        if start.line != end.line || client.token_types & (1 << token_type) == 0 {
            continue;
        }
        let delta_line = start.line - previous.line;
        let modifiers = u32::from(token.is_declaration) | u32::from(token.is_from_prelude) << 1;
        data.push(SemanticToken {
            delta_line,
            delta_start: start.character - if delta_line == 0 { previous.character } else { 0 },
            length: end.character - start.character,
            token_type,
            token_modifiers_bitset: modifiers & client.token_modifiers,
        });
        previous = start;
    }
    Ok(SemanticTokens { result_id: None, data })
}
