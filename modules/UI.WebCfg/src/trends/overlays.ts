import type uPlot from 'uplot';
import type { Annotation, Points } from '../api/history';
import { colourOf } from '../ui/theme';
import type { Pen } from './model';

/** The runs without a value, as indexes, that have a value somewhere before them. */
function* gapsOf(points: Points) {
  let start = -1;
  for (let index = 1; index < points.length; index++) {
    if (points[index] === null && points[index - 1] !== null) {
      start = index;
    } else if (points[index] !== null && start >= 0) {
      yield [start, index] as const;
      start = -1;
    }
  }
  // The newest interval may only be waiting for its sample.
  if (start >= 0 && start < points.length - 2) {
    yield [start, points.length - 1] as const;
  }
}

function clipped({ ctx, bbox }: uPlot, draw: () => void) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  draw();
  ctx.restore();
}

/** Shades bad data, with a strip in the pen's colour, so that even a gap narrower than a pixel shows. */
export function drawGaps(plot: uPlot, pens: readonly Pen[]) {
  const { ctx, bbox } = plot;
  const xOf = (index: number) => plot.valToPos(plot.data[0][index] ?? 0, 'x', true);
  const strip = 3 * devicePixelRatio;
  const shaded = new Path2D();
  clipped(plot, () => {
    for (const [place, pen] of pens.entries()) {
      ctx.fillStyle = colourOf(pen.colour);
      for (const [start, end] of gapsOf(pen.series?.avg ?? [])) {
        const width = Math.max(xOf(end) - xOf(start), 2);
        shaded.rect(xOf(start), bbox.top, width, bbox.height);
        ctx.fillRect(xOf(start), bbox.top + bbox.height - strip * (place + 1), width, strip);
      }
    }
    ctx.fillStyle = colourOf('gap');
    ctx.fill(shaded);
  });
}

export function drawAnnotations(plot: uPlot, notes: readonly Annotation[]) {
  const { ctx, bbox } = plot;
  const unit = devicePixelRatio;
  clipped(plot, () => {
    ctx.font = `${11 * unit}px ${getComputedStyle(document.body).fontFamily}`;
    ctx.textAlign = 'left';
    ctx.textBaseline = 'top';
    ctx.fillStyle = colourOf('text');
    for (const [index, note] of notes.entries()) {
      const x = Math.round(plot.valToPos(Date.parse(note.time), 'x', true));
      ctx.fillRect(x, bbox.top, unit, bbox.height);
      ctx.fillText(
        note.text.length > 40 ? `${note.text.slice(0, 39)}…` : note.text,
        x + 5 * unit,
        bbox.top + (2 + 14 * (index % 3)) * unit,
      );
    }
  });
}
