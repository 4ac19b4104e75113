import { effect, signal } from '@preact/signals';
import { useEffect, useRef, useState } from 'preact/hooks';
import { reconnections } from '../api/link';
import { messageOf } from './format';

/** A reference that always holds the latest value, for callbacks that outlive a render. */
export function useLatest<T>(value: T) {
  const latest = useRef(value);
  latest.current = value;
  return latest;
}

export interface Loaded<T> {
  data?: T;
  error?: string;
  reload: () => void;
}

/**
 * Loads data when the key changes, when the link comes back and, if a period is given, that long after each reply.
 * The last data is kept beside a later error, so a page can show it as stale.
 */
export function useLoad<T>(key: unknown, load: (signal: AbortSignal) => Promise<T>, period?: number | (() => number)): Loaded<T> {
  const [state, setState] = useState<{ data?: T; error?: string }>({});
  const [round, setRound] = useState(0);
  const latest = useLatest({ load, period });
  const id = JSON.stringify(key);
  const epoch = reconnections.value;

  useEffect(() => {
    const stop = new AbortController();
    let timer: number | undefined;
    async function run() {
      const result = await latest.current.load(stop.signal).then(
        (data) => ({ data }),
        (error: unknown) => ({ error: messageOf(error) }),
      );
      if (!stop.signal.aborted) {
        setState((last) => ({ data: last.data, ...result }));
        const pause = latest.current.period;
        timer = pause === undefined ? undefined : setTimeout(() => void run(), typeof pause === 'number' ? pause : pause());
      }
    }
    void run();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [id, round, epoch, latest]);

  return { data: state.data, error: state.error, reload: () => setRound((last) => last + 1) };
}

/** Runs what a user asks for, and keeps its failure to show beside the control. */
export function useAction() {
  const [isBusy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  function run(work: () => Promise<unknown>) {
    setBusy(true);
    setError(undefined);
    work()
      .catch((failure: unknown) => setError(messageOf(failure)))
      .finally(() => setBusy(false));
  }
  return { run, isBusy, error, clear: () => setError(undefined) };
}

/** Follows a value once it has stopped changing. */
export function useSettled<T>(value: T, delay = 200) {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), delay);
    return () => clearTimeout(timer);
  }, [value, delay]);
  return settled;
}

/** The size of an element, kept up to date. */
export function useSize() {
  const ref = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState({ width: 0, height: 0 });
  useEffect(() => {
    const element = ref.current;
    const observer = new ResizeObserver(() => setSize({ width: element?.clientWidth ?? 0, height: element?.clientHeight ?? 0 }));
    if (element) {
      observer.observe(element);
    }
    return () => observer.disconnect();
  }, []);
  return { ref, ...size };
}

/** A signal that this browser remembers. */
export function remembered(name: string, initial: string) {
  const value = signal(localStorage.getItem(`ferrule.${name}`) ?? initial);
  effect(() => localStorage.setItem(`ferrule.${name}`, value.value));
  return value;
}
