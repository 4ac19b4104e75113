import { formatTime } from '../ui/format';
import { parseTime } from '../ui/times';

const RADIX_PREFIXES: Record<string, [number, string]> = { hex: [16, '0x'], oct: [8, '0o'] };

/** A field's value as people read and type it. */
export function toShown(type: string, value: string) {
  const radix = RADIX_PREFIXES[type];
  if (radix && /^\d+$/.test(value)) {
    return radix[1] + BigInt(value).toString(radix[0]).toUpperCase();
  }
  if (type === 'time' && /^\d+$/.test(value)) {
    return value === '0' ? '' : formatTime(Number(value) * 1000);
  }
  return value;
}

/** What was typed, as the station takes it. Numbers in plain notation are the station's to check. */
export function toStored(type: string, typed: string) {
  const radix = RADIX_PREFIXES[type];
  const text = typed.trim();
  if (radix) {
    try {
      return BigInt(radix[1] + text.replace(new RegExp(`^${radix[1]}`, 'i'), '')).toString();
    } catch {
      throw new Error(`'${text}' is not a number in base ${radix[0]}.`);
    }
  }
  if (type === 'time') {
    const time = text === '' ? 0 : parseTime(text);
    if (Number.isNaN(time)) {
      throw new Error(`'${text}' is not a time such as 2026-03-01 14:30.`);
    }
    return String(time / 1000);
  }
  return typed;
}
