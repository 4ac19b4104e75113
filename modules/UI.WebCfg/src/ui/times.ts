import { formatTime } from './format';

const LOCAL_TIME = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d)?))?$/;

/** Reads a time as the pages show it, in the browser's zone; NaN if it is none. */
export function parseTime(text: string) {
  const parts = LOCAL_TIME.exec(text.trim());
  return parts ? Date.parse(`${parts[1] ?? ''}T${parts[2] ?? '00:00'}`) : NaN;
}

/** The moment that an end of a range names, or NaN if it is relative and so only the station can tell. */
export const fixedTime = (end: string) => (/^\d{4}-.*Z$/.test(end) ? Date.parse(end) : NaN);

export const toEnd = (time: number) => new Date(time).toISOString();

export const showEnd = (end: string) => (Number.isNaN(fixedTime(end)) ? end : formatTime(end));

export const readEnd = (typed: string) => (Number.isNaN(parseTime(typed)) ? typed.trim() : toEnd(parseTime(typed)));
