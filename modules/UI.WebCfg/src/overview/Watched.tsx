import { describeTags, findTags } from '../api/tags';
import { SampleQuality, SampleValue } from '../live/SampleText';
import { Sparkline } from '../live/Sparkline';
import { useLiveValues } from '../live/useLiveValues';
import { useRecent } from '../live/useRecent';
import { watched } from '../live/watched';
import { useLoad } from '../ui/hooks';
import { href } from '../ui/router';
import { WatchedTrend } from './WatchedTrend';

const SUGGESTED = 8;
const CONSIDERED = 200;

/** Until the user has pinned any, the first measurements that are recorded. */
async function suggest(signal: AbortSignal) {
  const { items } = await findTags({}, 0, CONSIDERED, signal);
  return items
    .filter((tag) => tag.archived && tag.type !== 'string')
    .sort((a, b) => Number(!a.unit) - Number(!b.unit))
    .slice(0, SUGGESTED);
}

export function Watched() {
  const pinned = watched.value;
  const { data: tags = [] } = useLoad(pinned, (signal) => (pinned.length > 0 ? describeTags(pinned, signal) : suggest(signal)));
  const live = useLiveValues(tags.map((each) => each.tag));
  const recentOf = useRecent(tags, live);
  return tags.length === 0 ? null : (
    <>
      <div class="tiles">
        {tags.map((tag) => {
          const shown = { sample: live.readings.get(tag.tag)?.sample, isStale: live.isStale };
          return (
            <a key={tag.tag} class="card tile" href={href('trends', { tag: tag.tag })} title={tag.tag}>
              <span class="muted one-line">{tag.name}</span>
              <span class="reading">
                <SampleValue {...shown} tag={tag} />
                <span class="muted spacer">{tag.unit}</span>
                {(shown.isStale || shown.sample?.quality !== 'good' || shown.sample.limit) && <SampleQuality {...shown} />}
              </span>
              <Sparkline points={recentOf(tag.tag)} />
            </a>
          );
        })}
      </div>
      <WatchedTrend tags={tags} />
    </>
  );
}
