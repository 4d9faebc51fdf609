//! Text for hovers and tooltips. Nothing in a user's program can become a link or HTML.

use tower_lsp::lsp_types::{MarkupContent, MarkupKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Format {
    Markdown,
    #[default]
    Plain,
}

pub(crate) struct Markup {
    format: Format,
    blocks: Vec<String>,
}

impl Markup {
    pub(crate) fn new(format: Format) -> Self {
        Self { format, blocks: Vec::new() }
    }

    pub(crate) fn code(&mut self, code: &str) {
        self.blocks.push(match self.format {
            Format::Plain => code.to_owned(),
            Format::Markdown => {
                let longest_run = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
                let fence = "`".repeat(longest_run.max(2) + 1);
                format!("{fence}lazuli\n{code}\n{fence}")
            }
        });
    }

    /// Of Markdown's marks only `code` in single backticks keeps its meaning.
    pub(crate) fn prose(&mut self, text: &str) {
        self.blocks.push(match self.format {
            Format::Plain => text.to_owned(),
            Format::Markdown => {
                let lines = text.lines().flat_map(|line| line.split('\r'));
                lines.map(escape_line).collect::<Vec<_>>().join("\n")
            }
        });
    }

    /// Separates what follows from whatever came before.
    pub(crate) fn rule(&mut self) {
        if self.format == Format::Markdown && !self.blocks.is_empty() {
            self.blocks.push("---".to_owned());
        }
    }

    pub(crate) fn finish(self) -> MarkupContent {
        let kind = match self.format {
            Format::Markdown => MarkupKind::Markdown,
            Format::Plain => MarkupKind::PlainText,
        };
        MarkupContent { kind, value: self.blocks.join("\n\n") }
    }
}

fn escape_line(line: &str) -> String {
    // Indentation would start a code block, in which the escapes would show.
    let line = line.trim();
    let has_code_spans = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let (mut escaped, mut is_in_code) = (String::new(), false);
    for (index, c) in line.char_indices() {
        if c == '`' && has_code_spans {
            is_in_code = !is_in_code;
        } else if !is_in_code && is_mark(&line[..index], c, &line[index + c.len_utf8()..]) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

/// Common punctuation is escaped only where it must be, since Neovim shows the backslashes.
fn is_mark(before: &str, c: char, after: &str) -> bool {
    match c {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '~' | '|' | '@' => true,
        '#' | '-' | '+' | '=' => before.is_empty(),
        ':' => after.starts_with("//"),
        '.' => before
            .as_bytes()
            .last_chunk()
            .is_some_and(|it: &[u8; 3]| it.eq_ignore_ascii_case(b"www")),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    #[test]
    fn text_stays_text() {
        let mut markup = Markup::new(Format::Markdown);
        markup.code("\"a ```` b\"");
        markup.prose(
            "# Use `a < b`, not <b>[this](command:x)</b>.\n  See https://www.x.org or ``` `.",
        );
        expect![[r#"
            `````lazuli
            "a ```` b"
            `````

            \# Use `a < b`, not \<b\>\[this\](command:x)\</b\>.
            See https\://www\.x.org or \`\`\` \`."#]]
        .assert_eq(&markup.finish().value);
    }
}
