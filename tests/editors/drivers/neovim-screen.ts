// The screen that Neovim draws for an attached user interface (`:help ui-linegrid`).

export interface Style {
  foreground?: number;
  background?: number;
  bold?: boolean;
  italic?: boolean;
  reverse?: boolean;
}

export interface Cell {
  text: string;
  style: number;
}

/** A window's place on the screen. */
export interface Area {
  top: number;
  left: number;
  height: number;
  width: number;
}

type Run = [text: string, style?: number, repeat?: number];

export class Screen {
  /** As of the last flush, so never half drawn. */
  rows: Cell[][] = [];
  readonly styles = new Map<number, Style>();
  colours = { foreground: 0, background: 0 };
  private drawing: Cell[][] = [];

  text(area?: Area): string {
    const rows = area
      ? this.rows
          .slice(area.top, area.top + area.height)
          .map((row) => row.slice(area.left, area.left + area.width))
      : this.rows;
    const lines = rows.map((row) => row.map((cell) => cell.text).join(""));
    return lines.map((line) => line.trimEnd()).join("\n");
  }

  redraw(batches: [string, ...unknown[][]][]): void {
    for (const [event, ...calls] of batches) {
      for (const call of calls) this.apply(event, call);
    }
  }

  private apply(event: string, call: unknown[]): void {
    const blank = { text: " ", style: 0 };
    switch (event) {
      case "grid_resize": {
        const [, width, height] = call as [number, number, number];
        this.drawing = Array.from({ length: height }, () => Array<Cell>(width).fill(blank));
        break;
      }
      case "grid_clear":
        for (const row of this.drawing) row.fill(blank);
        break;
      case "grid_line": {
        const [, row, column, runs] = call as [number, number, number, Run[]];
        let style = 0;
        const cells = runs.flatMap(([text, newStyle, repeat = 1]) => {
          style = newStyle ?? style;
          return Array<Cell>(repeat).fill({ text, style });
        });
        this.drawing[row]?.splice(column, cells.length, ...cells);
        break;
      }
      case "grid_scroll": {
        const [, top, bottom, left, right, by] = call as [
          1,
          number,
          number,
          number,
          number,
          number,
        ];
        const before = this.drawing.map((row) => row.slice(left, right));
        for (let row = Math.max(top, top - by); row < Math.min(bottom, bottom - by); row++) {
          this.drawing[row]?.splice(left, right - left, ...(before[row + by] ?? []));
        }
        break;
      }
      case "hl_attr_define":
        this.styles.set(...(call as [number, Style]));
        break;
      case "default_colors_set": {
        const [foreground, background] = call as [number, number];
        this.colours = { foreground, background };
        break;
      }
      case "flush":
        this.rows = this.drawing.map((row) => [...row]);
    }
  }
}
