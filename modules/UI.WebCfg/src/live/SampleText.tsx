import type { Sample, Tag, Value } from '../api/tags';
import { classes, formatNumber } from '../ui/format';

/** Follows the number of decimals in a format such as `%.1f` or `0.00`. */
function formatFor(number: number, format: string) {
  const decimals =
    /^%[-+\d]*\.(\d\d?)f$/.exec(format)?.[1] ??
    /^[#,]*0+(?:\.(0+))?$/.exec(format)?.map((zeros) => (zeros ? zeros.length : 0))[1];
  return decimals === undefined ? formatNumber(number) : number.toFixed(Number(decimals));
}

export function formatValue(value: Value | null | undefined, tag?: Tag) {
  if (value === null || value === undefined) {
    return '—';
  }
  const named = tag?.choices?.find((choice) => choice.id === String(typeof value === 'boolean' ? Number(value) : value))?.label;
  if (typeof value === 'boolean') {
    return named ?? (value ? 'On' : 'Off');
  }
  return named ?? (typeof value === 'number' ? formatFor(value, tag?.format ?? '') : value);
}

interface Props {
  sample: Sample | undefined;
  isStale: boolean;
}

export function SampleValue({ sample, tag, isStale }: Props & { tag?: Tag }) {
  return (
    <span class={classes('value', isStale && 'stale')} title={String(sample?.value ?? '')}>
      {sample && formatValue(sample.value, tag)}
    </span>
  );
}

/** `CommunicationFailure` reads as "Communication failure". */
const spaced = (name: string) =>
  name.replace(/(?<=[a-z])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`).replace(/^./, (first) => first.toUpperCase());

/** Good quality is said quietly, so that anything else stands out. */
export function SampleQuality({ sample, isStale }: Props) {
  if (isStale) {
    return <span class="badge bad">Stale</span>;
  }
  if (sample?.limit && sample.quality === 'good') {
    return <span class="badge medium">{sample.limit === 'high' ? 'Above limit' : 'Below limit'}</span>;
  }
  return sample ? (
    <span class={sample.quality === 'good' ? 'muted' : `badge ${sample.quality}`}>{spaced(sample.cause ?? sample.quality)}</span>
  ) : null;
}
