import { ChartScatter } from 'lucide-preact';
import { useMemo } from 'preact/hooks';
import { formatValue } from '../live/SampleText';
import { formatTime } from '../ui/format';
import { Empty } from '../ui/Notices';
import { type Column, Table } from '../ui/Table';
import { nameOf, type Pen } from './model';
import { TimeChart } from './TimeChart';
import type { TrendState } from './useTrend';
import { XyChart } from './XyChart';

interface Props {
  view: string;
  trend: TrendState;
  onCursor: (index: number | undefined) => void;
  onDoubleClick: (time: number) => void;
}

function ValueTable({ pens, times }: { pens: readonly Pen[]; times: number[] }) {
  const columns: Column<number>[] = [
    { title: 'Time', kind: 'tight', cell: (index) => formatTime(times[index] ?? 0) },
    ...pens.map((pen): Column<number> => ({
      title: nameOf(pen),
      kind: 'number',
      cell: (index) => formatValue(pen.series?.avg[index], pen.tag),
    })),
  ];
  return <Table label="Values" rows={[...times.keys()].reverse()} columns={columns} />;
}

/** The same data on one chart, in a lane for each pen, one pen against the others, or as numbers. */
export function TrendView({ view, trend: { pens, times, span, notes }, ...rest }: Props) {
  const lanes = useMemo(() => (view === 'lanes' ? pens.map((pen) => [pen]) : [pens]), [view, pens]);
  const others = useMemo(() => pens.slice(1), [pens]);
  if (!times || !span) {
    return null;
  }
  if (view === 'table') {
    return <ValueTable pens={pens} times={times} />;
  }
  if (view === 'xy') {
    return pens[0] && others.length > 0 ? (
      <XyChart across={pens[0]} others={others} />
    ) : (
      <Empty icon={ChartScatter} title="Add a second tag">
        <p>The first tag goes across, and the others are drawn against it.</p>
      </Empty>
    );
  }
  return (
    <>
      {lanes.map((lane, index) => (
        <TimeChart key={index} pens={lane} times={times} span={span} notes={notes} {...rest} />
      ))}
    </>
  );
}
