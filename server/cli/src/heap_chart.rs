//! The live heap against steps, as SVG.

use bytesize::ByteSize;
use lazuli_lsp::labels::grouped;

/// The smallest tick spacing, 1, 2 or 5 times a power of ten, for which five ticks reach `most`.
fn tick(most: u64) -> u64 {
    let round = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    round.into_iter().find(|tick| *tick >= most.div_ceil(5)).unwrap_or(most)
}

pub(crate) fn chart(samples: &[(u64, usize)]) -> String {
    const LEFT: f64 = 80.0;
    const BOTTOM: f64 = 330.0;
    let most = |part: fn(&(u64, usize)) -> u64| samples.iter().map(part).max().unwrap_or(1).max(1);
    let (steps, bytes) = (most(|it| it.0), most(|it| it.1 as u64));
    let (across, up) = (tick(steps), tick(bytes));
    let (columns, rows) = (steps.div_ceil(across), bytes.div_ceil(up));
    let x = |steps: u64| LEFT + 580.0 * steps as f64 / (columns * across) as f64;
    let y = |bytes: u64| BOTTOM - 290.0 * bytes as f64 / (rows * up) as f64;

    let mut marks = String::new();
    for at in (0..=columns).map(|it| it * across) {
        marks += &format!(
            "<text x='{:.1}' y='350' text-anchor='middle'>{}</text>\n",
            x(at),
            grouped(at)
        );
    }
    for at in (0..=rows).map(|it| it * up) {
        let (y, size) = (y(at), ByteSize(at).display().si());
        marks += &format!(
            "<path d='M{LEFT} {y:.1}h580' stroke='#ddd'/><text x='72' y='{y:.1}' dy='4' text-anchor='end'>{size}</text>\n"
        );
    }
    let points: Vec<String> =
        samples.iter().map(|it| format!("{:.1},{:.1}", x(it.0), y(it.1 as u64))).collect();
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 385' font-family='sans-serif' font-size='12'>\n\
         <rect width='720' height='385' fill='white'/>\n\
         <text x='{LEFT}' y='22' font-size='14'>Live heap and stack</text>\n\
         <text x='370' y='374' text-anchor='middle'>steps</text>\n\
         {marks}<polyline points='{}' fill='none' stroke='#26619c' stroke-width='1.5'/>\n</svg>\n",
        points.join(" ")
    )
}
