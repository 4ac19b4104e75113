import { signal } from '@preact/signals';
import { useEffect, useRef, useState } from 'preact/hooks';
import { numberOf } from '../api/history';
import { isOnline } from '../api/link';
import { subscribe, type Update } from '../api/subscription';
import type { Sample } from '../api/tags';

export type Point = readonly [time: number, value: number | null];

export interface Reading {
  sample: Sample;
  /** The values of the last minutes, a second or more apart. */
  recent: Point[];
}

export interface LiveValues {
  readings: ReadonlyMap<string, Reading>;
  /** The station's clock at the latest update. */
  now: number;
  isStale: boolean;
}

export const RECENT_SPAN = 5 * 60_000;

const isHidden = signal(document.hidden);
document.addEventListener('visibilitychange', () => (isHidden.value = document.hidden));

/** Follows the given tags. A browser has few connections to spare, so a page calls this once, and a hidden one lets go. */
export function useLiveValues(tags: readonly string[]): LiveValues {
  const readings = useRef(new Map<string, Reading>()).current;
  const [state, setState] = useState({ now: 0, isLost: false });
  const list = JSON.stringify(tags);
  const isPaused = isHidden.value;

  useEffect(() => {
    const wanted = JSON.parse(list) as string[];
    [...readings.keys()].filter((tag) => !wanted.includes(tag)).forEach((tag) => readings.delete(tag));

    function onUpdate(update: Update) {
      const now = Date.parse(update.time);
      for (const sample of update.values) {
        readings.set(sample.tag, { sample, recent: readings.get(sample.tag)?.recent ?? [] });
      }
      for (const reading of readings.values()) {
        if (now - (reading.recent.at(-1)?.[0] ?? 0) >= 950) {
          reading.recent = [...reading.recent.filter(([time]) => time > now - RECENT_SPAN), [now, numberOf(reading.sample)]];
        }
      }
      setState({ now, isLost: false });
    }

    function onLost() {
      readings.forEach(({ recent }) => recent.at(-1)?.[1] === null || recent.push([recent.at(-1)?.[0] ?? 0, null]));
      setState((last) => ({ ...last, isLost: true }));
    }

    if (isPaused) {
      onLost();
    }
    return wanted.length > 0 && !isPaused ? subscribe(wanted, onUpdate, onLost) : undefined;
  }, [list, isPaused, readings]);

  return { readings, now: state.now, isStale: state.isLost || !isOnline.value };
}
