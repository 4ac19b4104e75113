import { X } from 'lucide-preact';
import { formatValue, SampleQuality, SampleValue } from '../live/SampleText';
import { useLiveValues } from '../live/useLiveValues';
import { recordTag } from '../setup/recording';
import { Button } from '../ui/Button';
import { formatTime } from '../ui/format';
import { useAction } from '../ui/hooks';
import { ErrorText } from '../ui/Notices';
import { type Column, Table } from '../ui/Table';
import { nameOf, type Pen } from './model';

interface Props {
  pens: readonly Pen[];
  /** Where the pointer is on the chart. */
  cursor: { index: number; time: number } | undefined;
  onRemove: (pen: Pen) => void;
}

function extreme({ tag, series }: Pen, which: 'min' | 'max') {
  const values = (series?.[which] ?? series?.avg)?.filter((value) => value !== null) ?? [];
  return formatValue(values.length > 0 ? values.reduce((a, b) => Math[which](a, b)) : null, tag);
}

export const PenName = ({ pen }: { pen: Pen }) => (
  <span>
    <span class="swatch" style={{ background: `var(--${pen.colour})` }} />
    {nameOf(pen)}
  </span>
);

/** The chart's legend, with each pen's present value and its extremes in the range. */
export function PenTable({ pens, cursor, onRemove }: Props) {
  const { readings, isStale } = useLiveValues(pens.filter((pen) => pen.tag).map((pen) => pen.address));
  const { run, isBusy, error } = useAction();
  const sampleOf = (pen: Pen) => readings.get(pen.address)?.sample;

  const remark = ({ tag, series }: Pen) =>
    tag?.path && !tag.archived ? (
      <Button disabled={isBusy} onClick={() => run(() => recordTag(tag))}>
        Not recorded. Start recording
      </Button>
    ) : (
      <ErrorText error={series?.error ?? undefined} />
    );

  const columns: Column<Pen>[] = [
    {
      title: 'Name',
      kind: 'tight',
      cell: (pen) => <PenName pen={pen} />,
    },
    {
      title: 'Tag',
      kind: 'wide',
      cell: (pen) => (
        <div class="row">
          <span class="address optional">{pen.address}</span>
          {remark(pen)}
        </div>
      ),
    },
    {
      title: cursor ? formatTime(cursor.time) : 'At the pointer',
      kind: 'number',
      cell: (pen) => cursor && formatValue(pen.series?.avg[cursor.index], pen.tag),
    },
    { title: 'Minimum', kind: 'number', cell: (pen) => extreme(pen, 'min') },
    { title: 'Maximum', kind: 'number', cell: (pen) => extreme(pen, 'max') },
    { title: 'Now', kind: 'number', cell: (pen) => <SampleValue sample={sampleOf(pen)} tag={pen.tag} isStale={isStale} /> },
    { title: 'Unit', kind: 'tight', cell: (pen) => <span class="muted">{pen.tag?.unit}</span> },
    { title: 'Quality', kind: 'tight', cell: (pen) => <SampleQuality sample={sampleOf(pen)} isStale={isStale} /> },
    {
      title: '',
      kind: 'tight',
      cell: (pen) => <Button kind="quiet" icon={X} label={`Remove ${nameOf(pen)}`} onClick={() => onRemove(pen)} />,
    },
  ];
  return (
    <div class="card pens">
      <Table label="Pens" rows={pens} columns={columns} rowKey={(pen) => pen.address} />
      <ErrorText error={error} />
    </div>
  );
}
