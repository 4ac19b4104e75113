import type uPlot from 'uplot';
import { formatNumber, formatTime } from '../ui/format';
import { colourOf } from '../ui/theme';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const DIGIT_WIDTH = 7;

export function axisStyle(): uPlot.Axis {
  const font = `11px ${getComputedStyle(document.body).fontFamily}`;
  return {
    stroke: colourOf('muted'),
    font,
    labelFont: font,
    labelSize: 16,
    gap: 4,
    grid: { stroke: colourOf('grid'), width: 1 },
    ticks: { show: false },
  };
}

export const valueAxis = (label: string | undefined): uPlot.Axis => ({
  ...axisStyle(),
  label,
  values: (_, ticks) => ticks.map(formatNumber),
  size: (_, labels: string[] | null) => Math.max(...(labels ?? []).map((text) => text.length), 5) * DIGIT_WIDTH + 10,
});

/** A 24-hour clock and ISO dates; the date is written once for each day. */
function timeLabels(ticks: number[], step: number) {
  return ticks.map((tick, index) => {
    const [date = '', clock = ''] = formatTime(tick).split(' ');
    if (step >= DAY) {
      return step >= 28 * DAY ? date.slice(0, 7) : date;
    }
    const time = step >= MINUTE ? clock.slice(0, 5) : `${clock}${step < 1000 ? ((tick % 1000) / 1000).toFixed(2).slice(1) : ''}`;
    return index > 0 && formatTime(ticks[index - 1] ?? 0).startsWith(date) ? time : `${time}\n${date}`;
  });
}

export const timeAxis = (): uPlot.Axis => ({
  ...axisStyle(),
  space: 90,
  size: 40,
  values: (_plot, ticks, _axis, _space, step) => timeLabels(ticks, step),
});
