import { readTrend } from '../api/history';
import type { Tag } from '../api/tags';
import { useLoad } from '../ui/hooks';
import { type LiveValues, type Point, RECENT_SPAN } from './useLiveValues';

const BUCKETS = 100;

/** Gives each tag's last minutes: from its archive up to the moment the page began to follow it, and live from then on. */
export function useRecent(tags: readonly Tag[], live: LiveValues) {
  const tag = tags.filter((each) => each.archived).map((each) => each.tag);
  const range = { from: `NOW-${RECENT_SPAN / 1000}S`, to: 'NOW' };
  const { data } = useLoad(tag, async (signal) => (tag.length > 0 ? readTrend({ tag, ...range }, BUCKETS, signal) : undefined));
  return (address: string): Point[] => {
    const followed = live.readings.get(address)?.recent ?? [];
    const stored = data?.series.find((series) => series.tag === address)?.avg ?? [];
    const end = (followed[0]?.[0] ?? Infinity) - RECENT_SPAN / BUCKETS;
    const earlier = stored.map((value, index): Point => [data?.times[index] ?? 0, value]);
    return [...earlier.filter(([time]) => time < end && time > live.now - RECENT_SPAN), ...followed];
  };
}
