import type { Series } from '../api/history';
import type { Tag } from '../api/tags';
import { NOW } from '../ui/RangePicker';
import { setQuery } from '../ui/router';
import { toEnd } from '../ui/times';

/** A tag on a chart. */
export interface Pen {
  address: string;
  /** Absent if the catalogue no longer has the tag, although history may. */
  tag: Tag | undefined;
  series: Series | undefined;
  /** The name of its colour in the theme. */
  colour: string;
}

/** From and to, in milliseconds. */
export type Span = readonly [number, number];

export const MAX_PENS = 8;

const SHORTEST = 1000;

export const nameOf = (pen: Pen) => pen.tag?.name ?? pen.address;

/** Shows a fixed range, which ends live following. */
export function showSpan([from, to]: Span, isStep = false) {
  const start = Math.max(0, Math.min(from, Date.now() + (to - from)));
  const length = Math.min(Math.max(to - from, SHORTEST), Date.now());
  setQuery({ from: toEnd(start), to: toEnd(start + length) }, isStep);
}

/** Shows the given length up to now, and keeps up with the clock. */
export function follow(length: number) {
  const seconds = Math.round(Math.min(Math.max(length, SHORTEST), Date.now() / 2) / 1000);
  setQuery({ from: `${NOW}-${seconds}S`, to: undefined }, true);
}

export const zoomed = ([from, to]: Span, factor: number, centre = (from + to) / 2): Span => [
  centre - (centre - from) * factor,
  centre + (to - centre) * factor,
];

export const shifted = ([from, to]: Span, share: number): Span => [from + (to - from) * share, to + (to - from) * share];
