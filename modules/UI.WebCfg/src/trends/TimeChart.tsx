import { useMemo } from 'preact/hooks';
import uPlot from 'uplot';
import type { Annotation } from '../api/history';
import { useLatest } from '../ui/hooks';
import { colourOf } from '../ui/theme';
import { timeAxis, valueAxis } from './axes';
import { attachGestures } from './gestures';
import { nameOf, type Pen, showSpan, type Span } from './model';
import { drawAnnotations, drawGaps } from './overlays';
import { type PlotOptions, usePlot } from './usePlot';

interface Props {
  pens: readonly Pen[];
  times: number[];
  span: Span;
  notes: readonly Annotation[];
  /** Whether the chart only shows, and leaves the pointer to the page. */
  isStill?: boolean;
  /** The index of the time under the pointer. */
  onCursor?: (index: number | undefined) => void;
  onDoubleClick?: (time: number) => void;
}

const LINES_PER_PEN = 3;
// eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- uPlot names left and right only in its types
const SIDES = [3, 1] as uPlot.Axis.Side[];

const isSwitch = (pen: Pen) => pen.tag?.type === 'boolean';

/** Pens of one unit share a scale, so they can be compared; any other has its own. */
const scaleOf = (pen: Pen) => `y ${pen.tag?.unit || pen.address}`;

/** The mean as a line, inside a band from the minimum to the maximum, so that no spike is lost. */
function linesOf(pen: Pen): uPlot.Series[] {
  const colour = colourOf(pen.colour);
  const shared = {
    scale: scaleOf(pen),
    pxAlign: 0,
    paths: pen.series?.stepped ? uPlot.paths.stepped?.({ align: 1 }) : uPlot.paths.linear?.(),
  };
  const edge = { ...shared, stroke: `${colour}55`, width: 0.75, points: { show: false } };
  const alone = (plot: uPlot, line: number) => {
    const values = plot.data[line] ?? [];
    const has = (index: number) => typeof values[index] === 'number';
    return [...plot.data[0].keys()].filter((index) => has(index) && !has(index - 1) && !has(index + 1));
  };
  return [edge, edge, { ...shared, stroke: colour, width: 1.5, points: { show: true, size: 4, fill: colour, filter: alone } }];
}

function axesOf(pens: readonly Pen[]) {
  return [...new Set(pens.map(scaleOf))].map((scale, index): uPlot.Axis => {
    const [pen, other] = pens.filter((each) => scaleOf(each) === scale);
    const alone =
      pen && !other ? { stroke: colourOf(pen.colour), label: [nameOf(pen), pen.tag?.unit].filter(Boolean).join(', ') } : {};
    const states = pen && isSwitch(pen) ? { splits: [0, 1], values: ['Off', 'On'] } : {};
    return {
      ...valueAxis(pen?.tag?.unit),
      ...alone,
      ...states,
      scale,
      side: SIDES[index % SIDES.length],
      ...(index > 0 && { grid: { show: false } }),
    };
  });
}

function optionsOf(latest: { current: Props }): PlotOptions {
  const { pens, isStill } = latest.current;
  function zoomToSelection(plot: uPlot) {
    const { left, width } = plot.select;
    if (width > 4) {
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
      showSpan([plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')], true);
    }
  }
  function listen(plot: uPlot) {
    attachGestures(plot, () => latest.current.span);
    plot.over.addEventListener('dblclick', (event) => latest.current.onDoubleClick?.(plot.posToVal(event.offsetX, 'x')));
  }
  return {
    ms: 1,
    legend: { show: false },
    padding: [10, 12, 0, 0],
    cursor: { show: !isStill, y: false, points: { show: false }, drag: { setScale: false }, bind: { dblclick: () => null } },
    scales: {
      x: { range: () => [...latest.current.span] },
      ...Object.fromEntries(pens.filter(isSwitch).map((pen) => [scaleOf(pen), { range: [-0.1, 1.1] as uPlot.Range.MinMax }])),
    },
    axes: [timeAxis(), ...axesOf(pens)],
    series: [{}, ...pens.flatMap(linesOf)],
    bands: pens.map((pen, index) => ({
      series: [index * LINES_PER_PEN + 1, index * LINES_PER_PEN + 2],
      fill: `${colourOf(pen.colour)}30`,
    })),
    hooks: {
      init: isStill ? [] : [listen],
      drawAxes: [(plot) => drawGaps(plot, latest.current.pens)],
      draw: [(plot) => drawAnnotations(plot, latest.current.notes)],
      setCursor: [(plot) => latest.current.onCursor?.(plot.cursor.idx ?? undefined)],
      setSelect: [zoomToSelection],
    },
  };
}

/** The lines, with one more time that ends the last interval, so that a stepped value is drawn across it. */
function dataOf(pens: readonly Pen[], times: number[], span: Span) {
  const [before, last] = [times.at(-2), times.at(-1)];
  const end = before === undefined || last === undefined ? span[1] : 2 * last - before;
  const lines = pens.flatMap(({ series }) =>
    [series?.max, series?.min, series?.avg].map((line = times.map(() => null)) => [
      ...line,
      series?.stepped ? (line.at(-1) ?? null) : null,
    ]),
  );
  return [[...times, end], ...lines] as uPlot.AlignedData;
}

export function TimeChart(props: Props) {
  const { pens, times, span, notes } = props;
  const latest = useLatest(props);
  // The range and the notes are not data, but new data is what makes the chart draw again.
  const { data } = useMemo(() => ({ data: dataOf(pens, times, span), notes }), [pens, times, span, notes]);
  const shape = pens.map((pen) => [pen.colour, nameOf(pen), scaleOf(pen), isSwitch(pen), pen.series?.stepped]);
  const ref = usePlot(shape, () => optionsOf(latest), data);
  return <div class="chart live" ref={ref} role="img" aria-label={`Trend of ${pens.map(nameOf).join(', ')}`} />;
}
