import { numberOf, readTrend, type Selection, type Trend } from '../api/history';
import { get } from '../api/http';
import type { Sample } from '../api/tags';
import { formatCount } from '../ui/format';
import { toEnd } from '../ui/times';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const UNITS: Record<string, number> = { ms: 1, s: 1000, m: MINUTE, h: 60 * MINUTE, d: DAY, w: 7 * DAY };
const ROUND_INTERVALS = ['1s', '5s', '15s', '1m', '5m', '15m', '1h', '6h', '1d'];
const USUAL_INTERVALS = 120;
const MAX_INTERVALS = 20_000;

/** NaN for a length that only the station can work out, such as a month. */
function lengthOf(interval: string) {
  const [, count, unit = ''] = /^([\d.]+) *([a-z]+)$/.exec(interval.trim().toLowerCase()) ?? [];
  return Number(count) * (UNITS[unit] ?? NaN);
}

/** The last moment before a time at which the clock shows a round number for this length. */
function roundDown(time: number, length: number) {
  const midnight = new Date(time).setHours(0, 0, 0, 0);
  return length < DAY ? time - ((time - midnight) % length) : midnight;
}

/** One aggregate of each tag, in the form of a trend. Without an interval, one is chosen that suits the range. */
export async function readAggregate(
  selection: Selection,
  aggregate: string,
  wanted: string,
  signal: AbortSignal,
): Promise<Trend> {
  const { from, to } = await readTrend(selection, 1, signal);
  const span = Date.parse(to) - Date.parse(from);
  const interval = wanted || (ROUND_INTERVALS.find((each) => span / lengthOf(each) <= USUAL_INTERVALS) ?? '1d');
  if (span / lengthOf(interval) > MAX_INTERVALS) {
    throw new Error(`A chart holds ${formatCount(MAX_INTERVALS)} intervals. Choose a longer interval or a shorter range.`);
  }
  const source = { tag: selection.tag, from: toEnd(roundDown(Date.parse(from), lengthOf(interval))), to, aggregate, interval };
  const samples = await get<Sample[]>('history/processed', source, signal);
  const times = [...new Set(samples.map((sample) => Date.parse(sample.time)))].sort((a, b) => a - b);
  const series = selection.tag.map((tag) => {
    const own = new Map(
      samples.filter((sample) => sample.tag === tag).map((sample) => [Date.parse(sample.time), numberOf(sample)]),
    );
    // Some aggregates carry the time of their sample, so a tag has no result at most of the others' times.
    let held: number | null = null;
    return { tag, stepped: true, avg: times.map((time) => (held = own.has(time) ? (own.get(time) ?? null) : held)) };
  });
  return { from, to, times, series, source };
}
