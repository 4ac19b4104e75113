import type { Point } from './useLiveValues';

const SIZE = 100;
const SHORTEST_SPAN = 30_000;

function pathOf(all: readonly Point[]) {
  const points = all.slice(
    Math.max(
      0,
      all.findIndex(([, value]) => value !== null),
    ),
  );
  const values = points.flatMap(([, value]) => value ?? []);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const end = points.at(-1)?.[0] ?? 0;
  const span = Math.max(SHORTEST_SPAN, end - (points[0]?.[0] ?? 0));
  return points
    .map(([time, value], index) => {
      if (value === null) {
        return '';
      }
      const x = SIZE * (1 - (end - time) / span);
      const y = high === low ? SIZE / 2 : (SIZE * (high - value)) / (high - low);
      return `${typeof points[index - 1]?.[1] === 'number' ? 'L' : 'M'}${x.toFixed(1)} ${y.toFixed(1)}`;
    })
    .join('');
}

/** The shape of the last minutes, broken where the value was bad. */
export function Sparkline({ points }: { points: readonly Point[] }) {
  return (
    <svg class="sparkline" viewBox={`0 0 ${SIZE} ${SIZE}`} preserveAspectRatio="none" aria-hidden>
      <path d={pathOf(points)} />
    </svg>
  );
}
