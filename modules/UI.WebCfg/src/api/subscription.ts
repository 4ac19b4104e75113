import { sendJson } from './http';
import type { Sample } from './tags';

export interface Update {
  time: string;
  values: Sample[];
}

/** The station sends a line at least every second, so a longer silence means that the link is dead. */
const LONGEST_SILENCE = 4000;
const RETRY_PAUSE = 1000;

async function listen(tags: readonly string[], onUpdate: (update: Update) => void, stop: AbortSignal) {
  const attempt = new AbortController();
  const giveUp = () => attempt.abort();
  let watchdog = setTimeout(giveUp, LONGEST_SILENCE);
  stop.addEventListener('abort', giveUp);
  try {
    const response = await sendJson('subscriptions', { tags, interval: 250, everySample: true }, attempt.signal);
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    let rest = '';
    for (let part = await reader?.read(); part?.done === false; part = await reader?.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(giveUp, LONGEST_SILENCE);
      const lines = (rest + part.value).split('\n');
      rest = lines.pop() ?? '';
      lines.filter(Boolean).forEach((line) => onUpdate(JSON.parse(line) as Update));
    }
  } finally {
    clearTimeout(watchdog);
    stop.removeEventListener('abort', giveUp);
  }
}

/** Follows tags until the function returned is called, connecting again whenever the stream breaks. */
export function subscribe(tags: readonly string[], onUpdate: (update: Update) => void, onLost: () => void) {
  const stop = new AbortController();
  function retry() {
    if (!stop.signal.aborted) {
      onLost();
      setTimeout(connect, RETRY_PAUSE);
    }
  }
  function connect() {
    if (!stop.signal.aborted) {
      listen(tags, onUpdate, stop.signal).then(retry, retry);
    }
  }
  connect();
  return () => stop.abort();
}
