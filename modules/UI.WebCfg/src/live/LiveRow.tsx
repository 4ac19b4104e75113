import { BellRing, ChartLine, History, Pencil, Pin } from 'lucide-preact';
import { engineersHref, hasRole } from '../api/rights';
import type { Tag } from '../api/tags';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { formatExactTime, formatSpan } from '../ui/format';
import { href } from '../ui/router';
import { editLimits } from './LimitsDialog';
import { SampleQuality, SampleValue } from './SampleText';
import { Sparkline } from './Sparkline';
import type { LiveValues, Point } from './useLiveValues';
import { toggleWatched, watched } from './watched';
import { WriteDialog } from './WriteDialog';

interface Props {
  tag: Tag;
  index: number;
  live: LiveValues;
  recent: readonly Point[];
}

export function LiveRow({ tag, index, live, recent }: Props) {
  const sample = live.readings.get(tag.tag)?.sample;
  const time = sample ? Date.parse(sample.time) : 0;
  const { isStale } = live;
  return (
    <div class="live-row" role="row" aria-rowindex={index + 2}>
      <span role="cell" title={tag.name}>
        {tag.name}
        <small class="compact">{tag.tag}</small>
      </span>
      <span role="cell" class="optional">
        <a class="address" href={tag.path ? engineersHref(tag.path, 'val') : undefined} title={tag.tag}>
          {tag.tag}
        </a>
      </span>
      <span role="cell" class="number">
        <SampleValue sample={sample} tag={tag} isStale={isStale} />
      </span>
      <span role="cell" class="muted">
        {tag.unit}
      </span>
      <span role="cell">
        <SampleQuality sample={sample} isStale={isStale} />
      </span>
      <span role="cell" class="number muted" title={time > 0 ? formatExactTime(time) : undefined}>
        {time > 0 && !isStale && formatSpan(live.now - time)}
      </span>
      <span role="cell">
        <Sparkline points={recent} />
      </span>
      <span role="cell" class="row-actions">
        {tag.mayWrite && (
          <Button
            kind="quiet"
            icon={Pencil}
            label={`Write ${tag.name}`}
            disabled={isStale}
            onClick={() => openDialog(<WriteDialog tag={tag} sample={sample} />)}
          />
        )}
        {hasRole(tag.role, 'supervise') && (
          <Button
            kind="quiet"
            icon={BellRing}
            label={`Limits of ${tag.name}`}
            disabled={isStale}
            onClick={() => editLimits(tag)}
          />
        )}
        <Button kind="quiet" icon={History} label={`Audit of ${tag.name}`} href={href('audit', { tag: tag.tag })} />
        <Button kind="quiet" icon={ChartLine} label={`Trend of ${tag.name}`} href={href('trends', { tag: tag.tag })} />
        <Button
          kind="quiet"
          icon={Pin}
          label="Show on the Overview"
          pressed={watched.value.includes(tag.tag)}
          onClick={() => toggleWatched(tag.tag)}
        />
      </span>
    </div>
  );
}
