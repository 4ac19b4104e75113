const two = (number: number) => String(number).padStart(2, '0');

export function formatClock(time: number | string) {
  const date = new Date(time);
  return `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
}

/** `2026-03-01 14:05:09`, in the browser's time zone. */
export function formatTime(time: number | string) {
  const date = new Date(time);
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} ${formatClock(time)}`;
}

export const formatExactTime = (time: number | string) =>
  `${formatTime(time)}.${String(new Date(time).getMilliseconds()).padStart(3, '0')}`;

export function formatSpan(milliseconds: number) {
  const seconds = Math.max(0, milliseconds / 1000);
  if (seconds < 120) {
    return `${Math.floor(seconds)} s`;
  }
  if (seconds < 7200) {
    return `${Math.floor(seconds / 60)} min`;
  }
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} d`;
}

/** Six significant digits, but never fewer than the whole part has. */
export const formatNumber = (number: number) =>
  String(Math.abs(number) >= 1e5 ? Math.round(number) : Number(number.toPrecision(6)));

export const formatCount = (count: number) => count.toLocaleString('en-US');

export const plural = (count: number, noun: string) => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

/** Class names, leaving out those whose condition failed. */
export const classes = (...names: (string | false | undefined)[]) => names.filter(Boolean).join(' ');
