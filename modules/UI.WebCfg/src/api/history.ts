import type { Query } from '../ui/router';
import { get } from './http';
import type { Sample } from './tags';

/** One number for each time of a trend; null where there is no good data. */
export type Points = (number | null)[];

export interface Series {
  tag: string;
  /** Whether a value holds until the next, rather than sloping towards it. */
  stepped: boolean;
  avg: Points;
  min?: Points;
  max?: Points;
  error?: string | null;
}

export interface Trend {
  from: string;
  to: string;
  times: number[];
  series: Series[];
  /** For an aggregate, the request that gave it. */
  source?: Query & { interval: string };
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

export const numberOf = ({ value }: Sample) => (value === null || typeof value === 'string' ? null : Number(value));
