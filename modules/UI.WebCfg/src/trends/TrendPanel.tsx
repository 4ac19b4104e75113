import { MessageSquarePlus } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { get } from '../api/http';
import { administers, hasRole } from '../api/rights';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { Export } from '../ui/Export';
import { classes, formatTime } from '../ui/format';
import { useLoad } from '../ui/hooks';
import { Select } from '../ui/Inputs';
import { ErrorText } from '../ui/Notices';
import { currentRange, QueryInput, RangePicker } from '../ui/RangePicker';
import { param, setQuery } from '../ui/router';
import { AnnotateDialog } from './AnnotateDialog';
import { PenTable } from './PenTable';
import { SpanTools } from './SpanTools';
import { TrendView } from './TrendView';
import { useTrend } from './useTrend';

export function TrendPanel({ tags }: { tags: readonly string[] }) {
  const selection = { tag: tags, ...currentRange('NOW-15M') };
  const [aggregate, interval] = [param('aggregate'), param('interval')];
  const trend = useTrend({ selection, aggregate, interval });
  const { data: names = [] } = useLoad('aggregates', (signal) => get<string[]>('history/aggregates', {}, signal));
  const aggregates = [{ id: '', label: 'Mean and extremes' }, ...names.map((id) => ({ id, label: id }))];
  const [index, setIndex] = useState<number>();
  const time = trend.times?.[index ?? -1];
  const annotatable = trend.pens.filter((pen) => administers('Archive') || hasRole(pen.tag?.role, 'acknowledge'));
  const mayAnnotate = annotatable.length > 0;
  function annotate(at: number) {
    if (mayAnnotate) {
      openDialog(<AnnotateDialog pens={annotatable} time={at} onAdded={trend.reloadNotes} />);
    }
  }

  return (
    <>
      <div class="row">
        <RangePicker {...selection} />
        {trend.span && <SpanTools span={trend.span} isLive={trend.isLive} />}
      </div>
      <ErrorText error={trend.error} />
      <div class={classes('card charts', trend.error && 'outdated')}>
        <div class="row chart-tools">
          <Select label="Aggregate" choices={aggregates} value={aggregate} onValue={(id) => setQuery({ aggregate: id }, true)} />
          {aggregate && (
            <>
              <span class="muted">of each</span>
              <QueryInput
                name="interval"
                label="Interval, such as 5m, 1h or 1d"
                value={interval || (trend.source?.interval ?? '')}
              />
            </>
          )}
          <small class="spacer optional">Drag to zoom, Shift and drag to pan{mayAnnotate && ', double-click to annotate'}</small>
          {mayAnnotate && (
            <Button icon={MessageSquarePlus} onClick={() => annotate(Math.min(trend.span?.[1] ?? Infinity, Date.now()))}>
              Annotate
            </Button>
          )}
          <Export name="trend" route={trend.source ? 'history/processed' : 'history/raw'} query={trend.source ?? selection} />
        </div>
        <TrendView view={param('view')} trend={trend} onCursor={setIndex} onDoubleClick={annotate} />
        {trend.notes.length > 0 && (
          <ul class="notes" aria-label="Annotations">
            {trend.notes.map((note, place) => (
              <li key={place}>
                <span class="muted">
                  {formatTime(note.time)} · {note.user}
                </span>{' '}
                {note.text}
              </li>
            ))}
          </ul>
        )}
      </div>
      <PenTable
        pens={trend.pens}
        cursor={index === undefined || time === undefined ? undefined : { index, time }}
        onRemove={(pen) => setQuery({ tag: tags.filter((tag) => tag !== pen.address) }, true)}
      />
    </>
  );
}
