//! The parameters of a function, while its arguments are typed.

use lazuli_ide::{TextRange, TextSize};
use tower_lsp::lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, Position, SignatureHelp,
    SignatureInformation,
};

use crate::failure::Answer;
use crate::markup::{Format, Markup};
use crate::positions::{Encoding, Lines};
use crate::snapshot::{File, Snapshot};

pub(crate) fn signature_help(
    snapshot: &Snapshot,
    file: &File,
    position: Position,
) -> Answer<Option<SignatureHelp>> {
    let Some(help) = snapshot.analysis.signature_help(file.at(position))? else { return Ok(None) };
    let client = snapshot.client;
    let encoding = if client.counts_labels_in_bytes { Encoding::Utf8 } else { Encoding::Utf16 };
    let label = Lines::new(&help.label, encoding);
    let column = |offset: TextSize| label.position(offset).character;
    let parameter = |range: &TextRange| ParameterInformation {
        label: match client.takes_label_offsets {
            true => ParameterLabel::LabelOffsets([column(range.start()), column(range.end())]),
            false => ParameterLabel::Simple(help.label[*range].to_owned()),
        },
        documentation: None,
    };
    let documentation = help.docs.map(|docs| {
        if !client.takes_markdown_signatures {
            return Documentation::String(docs);
        }
        let mut markup = Markup::new(Format::Markdown);
        markup.prose(&docs);
        Documentation::MarkupContent(markup.finish())
    });
    let signature = SignatureInformation {
        parameters: Some(help.parameters.iter().map(parameter).collect()),
        label: help.label,
        documentation,
        active_parameter: None,
    };
    Ok(Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(help.active as u32),
    }))
}
