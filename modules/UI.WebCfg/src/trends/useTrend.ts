import { useMemo, useRef } from 'preact/hooks';
import { revision } from '../api/control';
import { type Annotation, readTrend, type Selection } from '../api/history';
import { get } from '../api/http';
import { describeTags, isNamed } from '../api/tags';
import { useLoad, useSettled } from '../ui/hooks';
import { fixedTime } from '../ui/times';
import { readAggregate } from './aggregate';
import type { Pen, Span } from './model';

const BUCKETS = 900;
const NO_NOTES: Annotation[] = [];

export interface Wanted {
  selection: Selection;
  aggregate: string;
  interval: string;
}

/** Reads what a trend shows. While its end is relative it is read again, about as often as it moves by a pixel. */
export function useTrend(asked: Wanted) {
  // A wheel or a drag moves the chart at once and asks the station when it pauses.
  const key = useSettled(JSON.stringify(asked), 80);
  const { selection, aggregate, interval } = useMemo(() => JSON.parse(key) as Wanted, [key]);
  const length = useRef(0);
  const isLive = Number.isNaN(fixedTime(selection.to));
  const period = isLive ? () => Math.min(Math.max(length.current / BUCKETS, 1000), 60_000) : undefined;

  const trend = useLoad(
    [key, revision.value],
    async (signal) => {
      const read = await (aggregate
        ? readAggregate(selection, aggregate, interval, signal)
        : readTrend(selection, BUCKETS, signal));
      length.current = Date.parse(read.to) - Date.parse(read.from);
      return read;
    },
    period,
  );
  const tags = useLoad([selection.tag, revision.value], (signal) => describeTags(selection.tag, signal));
  const annotated = { ...selection, tag: trend.data?.series.filter((series) => !series.error).map((series) => series.tag) ?? [] };
  const notes = useLoad(
    annotated,
    async (signal) => (annotated.tag.length > 0 ? get<Annotation[]>('annotations', annotated, signal) : NO_NOTES),
    isLive ? 10_000 : undefined,
  );

  const pens = useMemo(
    () =>
      selection.tag.map((address, index): Pen => ({
        address,
        tag: tags.data?.find((tag) => isNamed(tag, address)),
        series: trend.data?.series.find((series) => series.tag === address),
        colour: `pen-${index}`,
      })),
    [selection, tags.data, trend.data],
  );

  const from = fixedTime(asked.selection.from) || Date.parse(trend.data?.from ?? '');
  const to = fixedTime(asked.selection.to) || Date.parse(trend.data?.to ?? '');
  const span = useMemo((): Span | undefined => (to > from ? [from, to] : undefined), [from, to]);
  return {
    pens,
    span,
    isLive,
    times: trend.data?.times,
    source: trend.data?.source,
    error: trend.error,
    notes: notes.data ?? NO_NOTES,
    reloadNotes: notes.reload,
  };
}

export type TrendState = ReturnType<typeof useTrend>;
