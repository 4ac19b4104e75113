import type { Query } from '../ui/router';
import { get } from './http';
import type { Sample } from './tags';

/** One number for each time of a trend; null where there is no good data. */
export type Points = (number | null)[];

export interface Series {
  tag: string;
  avg: Points;
  min?: Points;
  max?: Points;
  error?: string;
}

export interface Trend {
  from: string;
  to: string;
  times: number[];
  series: Series[];
}

export interface Annotation {
  tag: string;
  time: string;
  text: string;
  user: string;
}

/** The tags and the range, whose ends are ISO times or relative ones such as `DAY-1D`. */
export interface Selection extends Query {
  tag: readonly string[];
  from: string;
  to: string;
}

export const readTrend = (selection: Selection, buckets: number, signal: AbortSignal) =>
  get<Trend>('history/trend', { ...selection, buckets: String(buckets) }, signal);

/** One aggregate of each tag, in the form of a trend. */
export async function readAggregate(
  selection: Selection,
  aggregate: string,
  interval: string,
  signal: AbortSignal,
): Promise<Trend> {
  const { from, to } = await readTrend(selection, 1, signal);
  const samples = await get<Sample[]>('history/processed', { ...selection, from, to, aggregate, interval }, signal);
  const times = [...new Set(samples.map((sample) => Date.parse(sample.time)))].sort((a, b) => a - b);
  const series = selection.tag.map((tag) => {
    const own = new Map(
      samples.filter((sample) => sample.tag === tag).map((sample) => [Date.parse(sample.time), numberOf(sample)]),
    );
    return { tag, avg: times.map((time) => own.get(time) ?? null) };
  });
  return { from, to, times, series };
}

export const numberOf = ({ value }: Sample) => (value === null || typeof value === 'string' ? null : Number(value));
