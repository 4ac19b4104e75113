import { useMemo } from 'preact/hooks';
import type uPlot from 'uplot';
import { colourOf } from '../ui/theme';
import { axisStyle, valueAxis } from './axes';
import { nameOf, type Pen } from './model';
import { usePlot } from './usePlot';

const labelOf = (pen: Pen) => [nameOf(pen), pen.tag?.unit].filter(Boolean).join(', ');

/** The other pens against the first, a dot for each interval. */
export function XyChart({ across, others }: { across: Pen; others: readonly Pen[] }) {
  const data = useMemo(() => {
    const xs = across.series?.avg ?? [];
    const order = [...xs.keys()].filter((index) => xs[index] !== null).sort((a, b) => (xs[a] ?? 0) - (xs[b] ?? 0));
    return [across, ...others].map((pen) => order.map((index) => pen.series?.avg[index] ?? null)) as uPlot.AlignedData;
  }, [across, others]);

  const ref = usePlot(
    [across, ...others].map(labelOf),
    () => ({
      legend: { show: false },
      cursor: { show: false },
      padding: [10, 20, 0, 0],
      scales: { x: { time: false } },
      axes: [
        { ...axisStyle(), label: labelOf(across), size: 28, values: valueAxis('').values },
        valueAxis(others.map(labelOf).join('; ')),
      ],
      series: [
        {},
        ...others.map((pen) => ({
          paths: () => null,
          points: { show: true, size: 5, width: 0, fill: `${colourOf(pen.colour)}aa` },
        })),
      ],
    }),
    data,
  );
  return (
    <div class="chart live" ref={ref} role="img" aria-label={`${others.map(nameOf).join(', ')} against ${nameOf(across)}`} />
  );
}
