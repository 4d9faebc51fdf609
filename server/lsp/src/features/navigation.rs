//! Going from a name to its declaration, to its type's, and to its uses.

use lazuli_ide::{Cancellable, Mention};
use tower_lsp::lsp_types::{
    DocumentHighlight, DocumentHighlightKind, GotoDefinitionResponse, Location, Position,
};

use crate::failure::Answer;
use crate::snapshot::{File, Snapshot};

pub(crate) fn definition(
    snapshot: &Snapshot,
    file: &File,
    position: Position,
) -> Answer<Option<GotoDefinitionResponse>> {
    Ok(targets(snapshot, &snapshot.analysis.definitions(file.at(position))?)?)
}

pub(crate) fn type_definition(
    snapshot: &Snapshot,
    file: &File,
    position: Position,
) -> Answer<Option<GotoDefinitionResponse>> {
    Ok(targets(snapshot, snapshot.analysis.type_definition(file.at(position))?.as_slice())?)
}

fn targets(
    snapshot: &Snapshot,
    found: &[lazuli_ide::Location],
) -> Cancellable<Option<GotoDefinitionResponse>> {
    let locations = locations(snapshot, found)?;
    Ok((!locations.is_empty()).then_some(locations.into()))
}

pub(crate) fn references(
    snapshot: &Snapshot,
    file: &File,
    (position, with_declaration): (Position, bool),
) -> Answer<Option<Vec<Location>>> {
    let found = snapshot.analysis.references(file.at(position), &snapshot.workspace())?;
    let wanted = found.into_iter().filter(|it| with_declaration || !it.is_declaration);
    Ok(Some(locations(snapshot, &wanted.map(|it| it.location).collect::<Vec<_>>())?))
}

pub(crate) fn highlights(
    snapshot: &Snapshot,
    file: &File,
    position: Position,
) -> Answer<Option<Vec<DocumentHighlight>>> {
    let found = snapshot.analysis.highlights(file.at(position))?;
    let ranges = file.lines.ranges(&found.iter().map(|it| it.location.range).collect::<Vec<_>>());
    let highlight = |(mention, range): (&Mention, _)| DocumentHighlight {
        range,
        kind: Some(match mention.is_declaration {
            true => DocumentHighlightKind::WRITE,
            false => DocumentHighlightKind::READ,
        }),
    };
    Ok(Some(found.iter().zip(ranges).map(highlight).collect()))
}

fn locations(snapshot: &Snapshot, found: &[lazuli_ide::Location]) -> Cancellable<Vec<Location>> {
    let mut locations = Vec::new();
    for neighbours in found.chunk_by(|first, second| first.path == second.path) {
        if let Some(file) = snapshot.reachable(&neighbours[0].path)? {
            let ranges = neighbours.iter().map(|it| file.lines.range(it.range));
            locations.extend(ranges.map(|range| Location::new(file.uri.clone(), range)));
        }
    }
    Ok(locations)
}
